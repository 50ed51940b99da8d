// One run: live while it goes on, then its report.
import type { Progress, Report } from '@charge/report';
import { phaseWords, progressFigures } from '@charge/render';
import { terminalSafe } from '@charge/util';
import { fill, h, heading, redrawn, reportBody, reportHeading, verdictBanner, type View } from '@charge/render/browser';
import { controller } from './api.ts';
import { reportDownloads } from './downloads.ts';
import { Notice } from './notice.ts';
import { runAgainButtons } from './run-again.ts';
import { shortageView } from './shortage-view.ts';

function progressView(): View<Progress> {
  return redrawn(h('section.banner.live', { 'aria-label': 'Progress' }), (progress) => {
    const words = phaseWords(progress);
    const figures = progressFigures(progress).map(({ text, tone = '' }) => h(`span.${tone}`, {}, text));
    return [
      h('h2', {}, terminalSafe(words ?? 'Running')),
      !words && h('p.details', {}, ...figures),
      h('progress', { value: words ? undefined : progress.fraction, 'aria-label': 'Progress' }),
    ];
  });
}

/** `single`: the page of `--web`, which can neither start a run nor delete one. */
export function runPage(id: string, signal: AbortSignal, single = false): HTMLElement[] {
  const [connection, refusal] = [new Notice(), new Notice()];
  const [title, state, actions] = [h('div'), h('div'), h('div.actions')];
  const [progress, shortage, body] = [progressView(), shortageView(), reportBody()];
  body.element.hidden = true;
  let hasEnded = false;
  let isFetching = false;

  const cancel = () => refusal.attempt('cancel the run', () => controller.cancel(id));
  const remove = () =>
    confirm(`Delete run ${id} and its report?`) &&
    refusal.attempt('delete the run', () => controller.delete(id).then(() => (location.hash = '#/')));

  const showBody = (report: Report): void => {
    if (signal.aborted) return;
    body.element.hidden = false;
    body.update(report);
  };
  const showSnapshot = async (): Promise<void> => {
    if (isFetching || document.hidden) return;
    isFetching = true;
    // A snapshot that fails is made up for by the next one, and the event stream tells of a lost controller.
    const snapshot = await controller.report(id).catch(() => undefined);
    isFetching = false;
    // No verdict is shown yet, so no warning may be left out as a repeat of its reason.
    if (snapshot && !hasEnded) showBody({ ...snapshot, reason: '' });
  };
  const showReport = (report: Report): void => {
    hasEnded = true;
    refusal.clear();
    shortage.update(undefined);
    document.title = `${report.plan.name}: ${report.status} · Charge`;
    fill(title, reportHeading(report));
    fill(state, verdictBanner(report));
    const again = single ? [] : runAgainButtons(report, refusal);
    const deletion = !single && h('button.button.bad', { onclick: remove }, 'Delete');
    fill(actions, ...again, ...reportDownloads(report), deletion);
    showBody(report);
  };

  void connection.repeat('follow the run', signal, async () => {
    for await (const { event, data } of controller.events(id, signal)) {
      connection.clear();
      if (event === 'report') showReport(data);
      else if (event === 'progress') {
        progress.update(data);
        if (data.phase !== 'waiting') void showSnapshot();
        shortage.update(data.phase === 'waiting' ? (await controller.run(id)).shortage : undefined);
      } else if (data.status === 'queued' || data.status === 'running') {
        document.title = `${data.plan}: ${data.status} · Charge`;
        fill(title, heading(data.plan, [data.status, `run ${id}`]));
        fill(state, progress.element);
        fill(actions, h('button.button.bad', { onclick: cancel, 'data-key': 'cancel' }, 'Cancel run'));
      }
    }
    return hasEnded;
  });

  return [h('div.bar', {}, title, actions), connection.element, refusal.element, state, shortage.element, body.element];
}
