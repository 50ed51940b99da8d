import type { Report } from '@charge/report';
import { h } from '@charge/render/browser';
import { controller } from './api.ts';
import { draftOf, loadDraft, saveDraft } from './draft.ts';
import type { Notice } from './notice.ts';

function edit(report: Report): void {
  const { text, startedAs } = loadDraft();
  // The draft that started this run still has its secrets and its files.
  if (startedAs !== report.id) {
    const isUnused = text.trim() !== '' && text !== report.plan.text && startedAs === undefined;
    if (isUnused && !confirm('Replace the plan that you were writing?')) return;
    saveDraft(draftOf(report));
  }
  location.hash = '#/new';
}

/** A controller forgets a run's secrets when it restarts. The run can then be started only from the form. */
export function runAgainButtons(report: Report, canRepeat: boolean, notice: Notice): HTMLElement[] {
  const repeat = async (): Promise<void> => {
    // A double click must not load the server twice.
    again.disabled = true;
    const start = async () => (location.hash = `#/runs/${(await controller.repeat(report.id)).id}`);
    again.disabled = !(await notice.attempt('run it again', start));
  };
  const again = h('button.button.primary', { onclick: canRepeat ? repeat : () => edit(report) }, 'Run again');
  return canRepeat ? [again, h('button.button', { onclick: () => edit(report) }, 'Edit')] : [again];
}
