import {
  countCell,
  faultCell,
  formatInstant,
  msCell,
  numberField,
  rateCell,
  tableOf,
  textField,
  type Table,
} from '@charge/render';
import { NO_VALUE, terminalSafe } from '@charge/util';
import type { AgentSummary, RunSummary } from '@charge/api';
import { h, tableView, type ControlCell } from '@charge/render/browser';
import { controller } from './api.ts';
import { runLink, trendLink } from './links.ts';
import { Notice } from './notice.ts';
import { runStatusCell } from './run-status.ts';

const RUNS_AT_A_TIME = 50;

const hasEnded = ({ status }: RunSummary): boolean => status !== 'queued' && status !== 'running';

const RUN_FIELDS = [
  textField<RunSummary>('run', ({ id }) => runLink(id)),
  textField<RunSummary>('plan', ({ plan }) => plan),
  textField<RunSummary>('name', ({ name, endedAt }) => (name && endedAt ? trendLink(name) : (name ?? NO_VALUE))),
  textField<RunSummary>('status', runStatusCell),
  textField<RunSummary>('submitted', ({ submittedAt }) => formatInstant(submittedAt)),
];

function queueTable(runs: RunSummary[]): Table {
  return tableOf<RunSummary>('Queue', runs.filter((run) => !hasEnded(run)).reverse(), [
    ...RUN_FIELDS,
    numberField('agents', ({ agents }) => countCell(agents.length || null)),
    textField('waiting for', ({ waitingFor }) => waitingFor ?? NO_VALUE),
  ]);
}

function historyTable(runs: RunSummary[], checkbox: (id: string) => Node): Table {
  return tableOf<RunSummary>('History', runs, [
    textField('compare', ({ id }): ControlCell => ({ text: id, control: () => checkbox(id) })),
    ...RUN_FIELDS,
    numberField('duration', ({ durationMs }) => msCell(durationMs ?? null)),
    numberField('count', ({ totals, overall = totals }) => countCell(overall?.count ?? null)),
    numberField('failed', ({ totals }) => faultCell(totals?.failed ?? 0)),
    numberField('ok/s', ({ perSecond }) => rateCell(perSecond ?? null)),
    numberField('p99', ({ p99Ms }) => msCell(p99Ms ?? null)),
  ]);
}

function poolTable(agents: AgentSummary[]): Table {
  return tableOf<AgentSummary>('Agents', agents, [
    textField('agent', ({ name }) => name),
    textField('state', ({ state }) => ({
      text: state,
      tone: ({ idle: 'good', busy: 'strong', away: 'warn' } as const)[state],
    })),
    numberField('workers', ({ workers }) => countCell(workers)),
    textField(
      'labels',
      ({ labels }) =>
        Object.entries(labels)
          .map((label) => label.join('='))
          .join(', ') || NO_VALUE,
    ),
    textField('version', ({ version }) => version),
    textField('run', ({ runId }) => (runId ? runLink(runId) : NO_VALUE)),
  ]);
}

export function overviewPage(signal: AbortSignal): HTMLElement[] {
  const notice = new Notice();
  const queue = tableView('Nothing is running or waiting.');
  const history = tableView('No run has ended yet.');
  const pool = tableView(`None is connected. Start one with: charge agent --controller ${location.href.split('#')[0]}`);
  const chosen = new Set<string>();
  let runs: RunSummary[] = [];
  let limit = RUNS_AT_A_TIME;

  // The older of the two is the baseline.
  const chosenRuns = (): string[] =>
    runs
      .map(({ id }) => id)
      .filter((id) => chosen.has(id))
      .reverse();
  const compare = h(
    'button.button',
    { disabled: true, onclick: () => (location.hash = `#/compare/${chosenRuns().join('/')}`) },
    'Compare two runs',
  );
  const checkbox = (id: string): HTMLElement => {
    const onchange = (): void => {
      if (!chosen.delete(id)) chosen.add(id);
      compare.disabled = chosenRuns().length !== 2;
    };
    const name = `Compare ${terminalSafe(id)}`;
    return h('input', { type: 'checkbox', checked: chosen.has(id), onchange, 'aria-label': name, 'data-key': name });
  };
  const older = h('button.button', { hidden: true }, 'Show older runs');
  const refresh = async (): Promise<void> => {
    const enough = (found: RunSummary[]): boolean => found.filter(hasEnded).length > limit;
    const [found, agents] = await Promise.all([controller.list('runs', enough), controller.agents()]);
    runs = found.filter(hasEnded).slice(0, limit);
    older.hidden = !enough(found);
    compare.disabled = chosenRuns().length !== 2;
    queue.update(queueTable(found));
    history.update(historyTable(runs, checkbox));
    pool.update(poolTable(agents));
  };
  older.addEventListener('click', () => {
    limit += RUNS_AT_A_TIME;
    void notice.attempt('list the runs', refresh);
  });
  history.element.append(older);
  void notice.repeat('list the runs', signal, refresh);

  const actions = h('div.actions', {}, compare, h('a.button.primary', { href: '#/new' }, 'Start a run'));
  return [h('div.bar', {}, h('h1', {}, 'Runs'), actions), notice.element, queue.element, history.element, pool.element];
}
