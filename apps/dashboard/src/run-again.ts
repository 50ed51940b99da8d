import type { Report } from '@charge/report';
import { h } from '@charge/render/browser';
import { randomKey } from '@charge/sdk/browser';
import { UsageError } from '@charge/util';
import { controller } from './api.ts';
import { loadDraft, mayReplace, newDraft, saveDraft } from './draft.ts';
import type { Notice } from './notice.ts';
import { entriesOf } from './request.ts';

async function edit(report: Report): Promise<void> {
  // The draft that started this run has all of it, even if the controller has restarted.
  if (loadDraft().startedAs !== report.id) {
    const copy = await controller.copy(report.id);
    if (!mayReplace('the form')) return;
    saveDraft(newDraft(entriesOf(copy, report)));
  }
  location.hash = '#/new';
}

/** A controller forgets a run's secrets when it restarts. The run can then be started only from the form. */
async function repeat(report: Report, idempotencyKey: string): Promise<void> {
  try {
    location.hash = `#/runs/${(await controller.repeat(report.id, { idempotencyKey })).id}`;
  } catch (error) {
    if (!(error instanceof UsageError) || (await controller.run(report.id)).canRepeat) throw error;
    await edit(report);
  }
}

export function runAgainButtons(report: Report, notice: Notice): HTMLElement[] {
  // With one key for the page, neither a double click nor a lost answer loads the server twice.
  const key = randomKey();
  return [
    h(
      'button.button.primary',
      { onclick: () => notice.attempt('run it again', () => repeat(report, key)) },
      'Run again',
    ),
    h('button.button', { onclick: () => notice.attempt('edit the run', () => edit(report)) }, 'Edit'),
  ];
}
