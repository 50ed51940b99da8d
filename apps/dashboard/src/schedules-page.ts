import type { ScheduleSummary } from '@charge/api';
import { missedTimesTable, schedulesTable, textField } from '@charge/render';
import { h, tableView, type ControlCell } from '@charge/render/browser';
import { controller } from './api.ts';
import { runAddress, trendAddress } from './links.ts';
import { Notice } from './notice.ts';
import { scheduleForm } from './schedule-form.ts';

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
    const links = { run: runAddress, trend: trendAddress, more: [textField('remove', removeButton)] };
    listing.update({ ...schedulesTable(schedules, links), note: 'A name leads to the trend of its runs.' });
    missed.update(missedTimesTable(schedules));
  }
  void connection.repeat('list the schedules', signal, refresh);
  return [
    h('h1', {}, 'Schedules'),
    connection.element,
    refusal.element,
    listing.element,
    missed.element,
    scheduleForm(signal),
  ];
}
