// The tables that say what was sent and how the server answered.
import type { Counter } from '@charge/plan/protocol';
import { COUNTERS, countsInOverall, countsInTotals, isAwaited, traitsOf, type CounterName } from '@charge/plan';
import {
  overallOf,
  type OperationRow,
  type Report,
  type SequenceRow,
  type SlowRequest,
  type ThresholdResult,
} from '@charge/report';
import type { Latency } from '@charge/shared/metrics';
import { formatActual } from './format.ts';
import { formatCount, NO_VALUE, percentage, sumOf } from '@charge/util';
import { countCell, faultCell, msCell, numberField, percentCell, rateCell, tableOf, textField } from './table.ts';
import type { Cell, Row, Table } from './table.ts';
import { rowNamer } from './verdict.ts';

const TIMES: (keyof Latency)[] = ['mean', 'p50', 'p90', 'p95', 'p99', 'p999', 'max'];
const BLANK: Cell = { text: '' };

type Measured = Pick<OperationRow, 'count' | 'failed' | 'perSecond' | 'latencyMs' | 'serviceMs' | 'okBeforeStart'>;

/** Nearly every row of a replay has short waits, so its service times are shown only where waits are most of the time. */
function operationRow(name: Cell, measured: Measured, isReplayed = false): Row {
  const { count, failed, okBeforeStart, latencyMs, serviceMs } = measured;
  const perSecond = okBeforeStart === count - failed ? null : measured.perSecond;
  const latency = TIMES.map((key) => msCell(latencyMs?.[key] ?? null));
  const service = TIMES.map((key) => msCell(serviceMs?.[key] ?? null, 'muted'));
  const isNotable = serviceMs !== null && (!isReplayed || latencyMs!.p99 > 2 * serviceMs.p99);
  const differs = isNotable && service.some(({ text }, at) => text !== latency[at].text);
  return {
    cells: [name, countCell(count), faultCell(failed), rateCell(perSecond), ...latency],
    below: differs ? [{ text: '└ service', tone: 'muted' }, BLANK, BLANK, BLANK, ...service] : undefined,
  };
}

/** Which rows a report's total holds. A report whose `overall` has no count took unbinds in. */
export function totalRule({ overall }: Report): (row: { type: string }) => boolean {
  return overall.count === undefined ? countsInTotals : countsInOverall;
}

function setupNote(rows: OperationRow[], { sequences }: Report): string | undefined {
  const setups = rows.filter(({ okBeforeStart }) => okBeforeStart);
  if (setups.length === 0) return undefined;
  const isLate = sequences.some(({ name, startMs }) => startMs && setups.some(({ seq }) => seq === name));
  return `Setup operations ${isLate ? 'are not part of the load' : 'ran before the clock started'}, so they have no rate.`;
}

export function operationsTable(report: Report): Table {
  const nameOf = rowNamer(report);
  const hasWarmup = report.sequences.some(({ warmupMs }) => warmupMs > 0);
  // Connections and setup usually fall within a warm-up, and a count of 0 would say that there were none.
  const emptied = report.operations.filter(({ count, changes }) => hasWarmup && count === 0 && !changes);
  const replays = report.sequences.flatMap(({ name, replay }) => (replay ? name : []));
  const shown = report.operations.filter(
    (row) => !emptied.includes(row) && (row.count > 0 || !replays.includes(row.seq)),
  );
  const rows = shown.map((row) => operationRow({ text: nameOf(row) }, row, replays.includes(row.seq)));
  const waits =
    replays.length > 0
      ? 'an earlier answer on the same connection'
      : `a free ${report.pools?.length ? 'thread or pooled connection' : 'thread'}`;
  const isInTotal = totalRule(report);
  const outside = new Set(shown.filter((row) => !isInTotal(row)).map(({ type }) => type));
  const hasTotal = shown.filter(isInTotal).length > 1;
  const notes = [
    hasWarmup && 'The warm-up is left out.',
    emptied.length > 0 && `These ran only in the warm-up, or not at all: ${emptied.map(nameOf).join(', ')}.`,
    setupNote(shown, report),
    rows.some(({ below }) => below) && `Times include waits inside Charge, as for ${waits}; "service" does not.`,
    hasTotal && outside.size > 0 && `Not in the total: ${[...outside].join(', ')}.`,
  ];
  return {
    title: 'Operations',
    columns: [
      { title: 'operation' },
      ...['count', 'failed', 'ok/s'].map((title) => ({ title, numeric: true })),
      ...TIMES.map((key) => ({
        title: key === 'p999' ? 'p99.9' : key,
        numeric: true,
        optional: ['mean', 'p90', 'p999'].includes(key),
      })),
    ],
    rows,
    total: hasTotal ? operationRow({ text: 'total', tone: 'strong' }, overallOf(report)) : undefined,
    note: notes.filter(Boolean).join(' '),
  };
}

/** The rows by the sum of their times, from each request's sending to its answer. */
export function costliestTable(report: Report): Table {
  const timeOf = ({ histograms }: OperationRow): number => (histograms.service ?? histograms.latency).sum;
  const rows = report.operations.filter((row) => isAwaited(row) && countsInOverall(row) && row.count > 0);
  const totalTime = sumOf(rows, timeOf);
  type Named = Measured & { name: Cell; share: number | null };
  const nameOf = rowNamer(report);
  const named = rows
    .toSorted((a, b) => timeOf(b) - timeOf(a))
    .map((row): Named => ({ ...row, name: { text: nameOf(row) }, share: percentage(timeOf(row), totalTime) }));
  const total: Named = { ...overallOf(report), name: { text: 'total', tone: 'strong' }, share: 100 };
  const table = tableOf<Named>(
    'Operations that cost most',
    [total, ...named],
    [
      textField('operation', ({ name }) => name),
      numberField('share of time', ({ share }) => percentCell(share)),
      numberField('count', ({ count }) => countCell(count)),
      numberField('failed', ({ failed }) => faultCell(failed)),
      ...(['p50', 'p99', 'max'] as const).map((key) =>
        numberField<Named>(key, ({ latencyMs }) => msCell(latencyMs?.[key] ?? null), key === 'max'),
      ),
    ],
  );
  return { ...table, rows: table.rows.slice(1), total: rows.length > 1 ? table.rows[0] : undefined };
}

export function sequencesTable({ sequences }: Pick<Report, 'sequences'>): Table {
  const scheduled = sequences.some(({ targetPerSecond }) => targetPerSecond !== null);
  const table = tableOf<SequenceRow>('Seqs', sequences, [
    textField('seq', (seq) => seq.name),
    numberField('threads', (seq) => countCell(seq.threads), true),
    numberField('iterations', (seq) => countCell(seq.iterations)),
    sequences.some(({ failed }) => failed) && numberField('failed', (seq) => faultCell(seq.failed ?? 0)),
    scheduled && numberField('target/s', (seq) => rateCell(seq.targetPerSecond)),
    numberField('achieved/s', (seq) => rateCell(seq.perSecond, seq.limitedBy && 'bad')),
    scheduled && numberField('unstarted', (seq) => faultCell(seq.unstarted)),
    numberField('p50', (seq) => msCell(seq.latencyMs?.p50 ?? null), true),
    numberField('p99', (seq) => msCell(seq.latencyMs?.p99 ?? null)),
    sequences.some(({ downtimeMs }) => downtimeMs) &&
      numberField('downtime', ({ downtimeMs }) => (downtimeMs ? msCell(downtimeMs, 'bad') : msCell(null, 'muted'))),
    sequences.some(({ limitedBy }) => limitedBy) &&
      textField('limited by', (seq) => ({ text: seq.limitedBy ?? '', tone: 'bad' })),
  ]);
  const detail = sequences.some(({ histograms }) => histograms)
    ? ", from when each was due, without the plan's pauses"
    : '';
  return { ...table, note: `Rates and times are of whole iterations${detail}.` };
}

export function thresholdsTable(thresholds: ThresholdResult[]): Table {
  return tableOf<ThresholdResult>('Thresholds', thresholds, [
    textField('result', ({ passed }) => (passed ? { text: '✓ met', tone: 'good' } : { text: '✗ missed', tone: 'bad' })),
    textField('threshold', ({ expression }) => expression),
    numberField('actual', (result) => ({ text: formatActual(result), tone: result.passed ? undefined : 'bad' })),
  ]);
}

function tally(counts: Record<string, number>): string {
  return Object.entries(counts)
    .sort(([, a], [, b]) => b - a)
    .map(([name, count]) => `${name} ${formatCount(count)}`)
    .join(', ');
}

/** The server's results, and the answers among them that the plan rejected, as a failed check does. */
function resultsOf({ seq, label, results }: OperationRow, { errors }: Report): string {
  const rejected: Record<string, number> = {};
  for (const error of errors.filter((one) => one.seq === seq && one.label === label && !(one.result in results)))
    rejected[error.result] = (rejected[error.result] ?? 0) + error.count;
  return [tally(results), tally(rejected)].filter((text) => text !== '').join('; of these, ');
}

/** Only the rows whose answers held more than a plain success. */
export function answersTable(report: Report): Table {
  const countIn = (row: Partial<Record<CounterName, number>>, name: CounterName): number => row[name] ?? 0;
  const shows = (row: OperationRow, [name, { type, isAlwaysShown }]: [CounterName, Counter]): boolean =>
    countIn(row, name) > 0 || (isAlwaysShown === true && row.type === type && (row.count > 0 || traitsOf(row).lasts));
  const rows = report.operations.filter(
    (row) =>
      [...COUNTERS].some((counter) => shows(row, counter)) ||
      Object.keys(row.reasons).length > 0 ||
      Object.keys(row.results).some((name) => name !== 'success'),
  );
  const counterField = ([name, { title, type }]: [CounterName, Counter]) =>
    numberField<OperationRow>(title, (row) =>
      row.type === type || countIn(row, name) > 0 ? countCell(countIn(row, name)) : { text: NO_VALUE, value: null },
    );
  return tableOf<OperationRow>('Answers', rows, [
    textField('operation', rowNamer(report)),
    ...[...COUNTERS].filter((counter) => rows.some((row) => shows(row, counter))).map(counterField),
    textField('results', (row) => resultsOf(row, report)),
    rows.some((row) => Object.keys(row.reasons).length > 0) && textField('reasons', (row) => tally(row.reasons)),
  ]);
}

/** Given `mostRows`, only the slowest request of each of that many rows. */
export function slowestTable(report: Report, mostRows?: number): Table {
  const all = (report.slowest ?? []).toSorted((a, b) => b.serviceMs - a.serviceMs);
  const leadsItsRow = (request: SlowRequest): boolean =>
    request === all.find(({ seq, label }) => seq === request.seq && label === request.label);
  const requests = mostRows === undefined ? all : all.filter(leadsItsRow).slice(0, mostRows);
  return tableOf<SlowRequest>('Slowest requests', requests, [
    textField('operation', rowNamer(report)),
    numberField('time', ({ serviceMs }) => msCell(serviceMs)),
    numberField('sent (UTC)', ({ time, atMs }) => ({ text: time.slice(11, 23), value: atMs })),
    report.hosts.length > 1 && textField('host', ({ host }) => host),
    report.agents.length > 1 && textField('agent', ({ agent }) => agent),
    requests.some(({ result }) => result !== 'success') && textField('result', ({ result }) => result),
    textField('request', ({ request }) => request),
  ]);
}
