import { h } from '@charge/render/browser';
import { scheduleForm } from './schedule-form.ts';
import { scheduleList } from './schedule-list.ts';

export function schedulesPage(signal: AbortSignal): HTMLElement[] {
  return [h('h1', {}, 'Schedules'), ...scheduleList(signal), scheduleForm(signal)];
}
