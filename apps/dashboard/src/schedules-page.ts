import type { ScheduleRequest } from '@charge/api';
import { terminalSafe } from '@charge/util';
import { formatInZone } from '@charge/render';
import { h } from '@charge/render/browser';
import { controller } from './api.ts';
import { loadDraft, requestOf } from './draft.ts';
import { field } from './field.ts';
import { Notice } from './notice.ts';
import { scheduleList } from './schedule-list.ts';

/** Schedules the plan that stands in the form for a new run, with all of that form's settings. */
function addForm(onAdded: () => Promise<void>): HTMLElement {
  const draft = loadDraft();
  const title = h('h2', {}, 'Add a schedule');
  const link = h('a', { href: '#/new' }, 'New run');
  if (draft.text.trim() === '') {
    return h('section.card', {}, title, h('p', {}, 'Write or upload a plan under ', link, ', then come back here.'));
  }
  const notice = new Notice();
  const added = h('p.remark', { role: 'status' });
  const [every, at] = [h('input', { placeholder: '0 2 * * *' }), h('input', { placeholder: '02:00' })];
  const name = h('input', { value: draft.runName });
  const tz = h('input', { required: true, value: Intl.DateTimeFormat().resolvedOptions().timeZone });
  const button = h('button.button.primary', {}, 'Add the schedule');
  const typed = ({ value }: HTMLInputElement): string | undefined => value.trim() || undefined;

  const add = async (): Promise<void> => {
    const run = requestOf(draft);
    const timing = { every: typed(every), at: typed(at), tz: typed(tz) };
    const request: ScheduleRequest = { ...run, ...timing, settings: { ...run.settings, name: typed(name) } };
    const schedule = await controller.schedule(request);
    added.textContent = `Added. Next: ${schedule.next.map((time) => formatInZone(time, schedule.tz)).join(', ')}.`;
    every.value = at.value = '';
    await onAdded();
  };
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    [button.disabled, added.textContent] = [true, ''];
    await notice.attempt('add the schedule', add);
    button.disabled = false;
  };
  return h(
    'form.card.stack',
    { onsubmit },
    title,
    h('p', {}, `It runs ${terminalSafe(draft.fileName)}, as it now stands under `, link, '.'),
    h(
      'div.pair',
      {},
      field('Every', 'A cron expression: minute, hour, day, month and weekday.', every),
      field('Or once, at', 'Such as 2030-01-31T02:00, 02:00 or +90m.', at),
    ),
    h('div.pair', {}, field('Name', 'Its runs make a trend under this name.', name), field('Time zone', '', tz)),
    notice.element,
    added,
    h('div.actions', {}, button),
  );
}

export function schedulesPage(signal: AbortSignal): HTMLElement[] {
  const { elements, refresh } = scheduleList(signal);
  return [h('h1', {}, 'Schedules'), ...elements, addForm(refresh)];
}
