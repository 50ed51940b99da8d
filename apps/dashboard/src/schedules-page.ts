import type { ScheduleRequest, ScheduleSummary } from '@charge/api';
import { terminalSafe } from '@charge/util';
import { formatInZone, missedTimesTable, schedulesTable, textField } from '@charge/render';
import { h, tableView, type ControlCell } from '@charge/render/browser';
import { controller } from './api.ts';
import { loadDraft, requestOf } from './draft.ts';
import { field } from './field.ts';
import { runLink } from './links.ts';
import { Notice } from './notice.ts';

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
  const [connection, refusal] = [new Notice(), new Notice()];
  const [listing, missed] = [tableView('There is no schedule.'), tableView()];

  const removeButton = ({ id, name = id }: ScheduleSummary): ControlCell => {
    const onclick = (): unknown =>
      confirm(`Remove the schedule ${name}? Its runs stay.`) &&
      refusal.attempt('remove the schedule', () => controller.deleteSchedule(id).then(refresh));
    const label = `Remove ${name}`;
    return { text: id, control: () => h('button.button', { onclick, 'aria-label': label, 'data-key': id }, 'Remove') };
  };
  async function refresh(): Promise<void> {
    const schedules = await controller.schedules();
    listing.update(schedulesTable(schedules, runLink, [textField('remove', removeButton)]));
    missed.update(missedTimesTable(schedules));
  }
  void connection.repeat('list the schedules', signal, refresh);
  return [
    h('h1', {}, 'Schedules'),
    connection.element,
    refusal.element,
    listing.element,
    missed.element,
    addForm(refresh),
  ];
}
