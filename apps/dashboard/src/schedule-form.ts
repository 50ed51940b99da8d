// Schedules the plan that stands in the form for a new run, with all of that form's settings.
import { formatInZone } from '@charge/render';
import { h } from '@charge/render/browser';
import { terminalSafe } from '@charge/util';
import { controller } from './api.ts';
import { loadDraft } from './draft.ts';
import { bind, field } from './field.ts';
import { FormModel } from './form-model.ts';
import { remarksView } from './form-remarks.ts';
import { labelOf } from './form-words.ts';
import { Notice } from './notice.ts';
import { outlookView } from './outlook.ts';

/** Says that the schedule was added, until something is typed or the schedule is gone. */
function confirmation(signal: AbortSignal) {
  const element = h('p.remark', { role: 'status' });
  let added: string | undefined;
  const show = (text = '', id?: string): void => void ([element.textContent, added] = [text, id]);
  void new Notice().repeat('list the schedules', signal, async () => {
    const asked = added;
    if (asked && !(await controller.schedules()).some(({ id }) => id === asked) && added === asked) show();
  });
  return { element, show };
}

export function scheduleForm(signal: AbortSignal): HTMLElement {
  const { text, fileName } = loadDraft().entries;
  const title = h('h2', {}, 'Add a schedule');
  const link = h('a', { href: '#/new' }, 'New run');
  if (text.trim() === '') {
    return h('section.card', {}, title, h('p', {}, 'Write or upload a plan under ', link, ', then come back here.'));
  }
  const [model, added] = [new FormModel(signal), confirmation(signal)];
  const times = {
    every: h('input', { placeholder: '0 2 * * *' }),
    at: h('input', { placeholder: '02:00' }),
    tz: h('input'),
  };
  const runName = h('input');
  const showTimes = bind(times, (changes) => model.update({ timing: { ...loadDraft().timing, ...changes } }));
  const showName = bind({ runName }, (changes) => model.change(changes));

  const add = (): Promise<void> => {
    added.show();
    const { every, at, tz } = loadDraft().timing;
    const timing = { every: every.trim() || undefined, at: at.trim() || undefined, tz: tz.trim() };
    return model.send('add the schedule', timing, async (request, idempotencyKey) => {
      const schedule = await controller.schedule(request, { idempotencyKey });
      added.show(
        `Added. Next: ${schedule.next.map((time) => formatInZone(time, schedule.tz)).join(', ')}.`,
        schedule.id,
      );
      model.update({ timing: { every: '', at: '', tz } });
    });
  };
  const outlook = outlookView(model, [h('button.button.primary', { onclick: add }, 'Add the schedule')]);
  const remarks = remarksView();
  model.watch((snapshot) => {
    showTimes(snapshot.timing);
    showName(snapshot.entries);
    for (const view of [remarks, outlook]) view.update(snapshot);
  });

  return h(
    'section.card.stack',
    { oninput: () => added.show() },
    title,
    h('p', {}, `It runs ${terminalSafe(fileName)}, as it now stands under `, link, '.'),
    remarks.element,
    h(
      'div.pair',
      {},
      field(labelOf('every'), 'A cron expression: minute, hour, day, month and weekday.', times.every),
      field(labelOf('at'), 'Such as 2030-01-31T02:00, 02:00 or +90m.', times.at),
      field(labelOf('runName'), 'Its runs make a trend under this name.', runName),
      field(labelOf('tz'), '', times.tz),
    ),
    outlook.element,
    added.element,
  );
}
