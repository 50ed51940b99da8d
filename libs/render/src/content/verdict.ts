import { doubtsOf, measuredMs, windowOf, type Report, type Status } from '@charge/report';
import { MASK, type RowKey, type Warning } from '@charge/plan';
import { counted } from '@charge/util';
import { formatMs } from './format.ts';
import type { Cell, Tone } from './table.ts';

export const VERDICTS: Record<Status, { mark: string; tone: Tone }> = {
  passed: { mark: '✓', tone: 'good' },
  failed: { mark: '✗', tone: 'bad' },
  incomplete: { mark: '!', tone: 'warn' },
  cancelled: { mark: '■', tone: 'warn' },
};

/** What a verdict is made from. A capacity search's report has it too. */
export type Judged = Pick<Report, 'status' | 'reason'> & { warnings?: Warning[] };

function toneOf(status: Status, doubts: number): Tone {
  return status === 'passed' && doubts > 0 ? 'warn' : VERDICTS[status].tone;
}

/** A verdict's first words, such as "✓ PASSED, with 2 doubts". `spell` sets the case of the status. */
export function verdictTitle(report: Judged, spell: (status: string) => string): { text: string; tone: Tone } {
  const { mark } = VERDICTS[report.status];
  const doubts = doubtsOf(report).length;
  const text = `${mark} ${spell(report.status)}${doubts > 0 ? `, with ${counted(doubts, 'doubt')}` : ''}`;
  return { text, tone: toneOf(report.status, doubts) };
}

/** The warnings that a verdict does not state. One that the reason quotes stands for the others of its code. */
export function otherWarnings({ warnings = [], reason }: Judged): Warning[] {
  const stated = new Set(warnings.flatMap(({ code, message }) => (reason.includes(message) ? code : [])));
  return warnings.filter(({ code, doubt }) => !doubt && !stated.has(code));
}

export function missedFirst(thresholds: Report['thresholds']): Report['thresholds'] {
  return thresholds.toSorted((a, b) => Number(a.passed) - Number(b.passed));
}

/** A verdict in a list of runs, such as "passed, 1 doubt". */
export function statusCell(status: Status, doubts = 0): Cell {
  return { text: doubts > 0 ? `${status}, ${counted(doubts, 'doubt')}` : status, tone: toneOf(status, doubts) };
}

/** Such a run has nothing to show but its reason. */
export function neverStarted({ status, operations, timeline }: Report): boolean {
  const measured = operations.some(({ count }) => count > 0) || timeline.length > 0;
  return !measured && (status === 'incomplete' || status === 'cancelled');
}

/** The time that the rates are taken over. */
export function measuredTime({ sequences, durationMs }: Report): string {
  if (sequences.length === 0) return `in ${formatMs(durationMs)}`;
  if (sequences.every(({ warmupMs }) => warmupMs === 0)) return `in ${formatMs(measuredMs(sequences))}`;
  if (sequences.every((seq) => seq.durationMs === 0)) return 'outside the warm-up';
  const windows = sequences.map(windowOf);
  if (windows.every(({ fromMs }) => fromMs === windows[0].fromMs))
    return `in ${formatMs(measuredMs(sequences))} after the warm-up`;
  return `in ${formatMs(Math.max(...windows.map(({ toMs }) => toMs)))}, less the warm-ups`;
}

/** A row's name as a threshold would write it. The seq is left out where there is only one. */
export function rowName(row: Pick<RowKey, 'seq' | 'label'> & Partial<RowKey>, severalSeqs: boolean): string {
  if (row.type === 'replication') return `${row.label} to ${row.server}`;
  return severalSeqs && row.seq !== '' ? `${row.seq}/${row.label}` : row.label;
}

export function rowNamer({ sequences }: Report): (row: Parameters<typeof rowName>[0]) => string {
  // A pool's rows belong to no seq, so they always need their prefix.
  return (row) => rowName(row, sequences.length > 1 || sequences.some(({ name }) => name !== row.seq));
}

/** The run's own name, where it has one, with the plan's. */
export function runTitle({ name, plan }: Pick<Report, 'name' | 'plan'>): string {
  return name ? `${name} (${plan.name})` : plan.name;
}

/** What was run: each server's URLs, and the value of each param that is no secret. */
export function runSettings({ servers = [], params = {}, scale }: Report['plan']): string[] {
  return [
    ...servers.map(({ name, urls }) => (servers.length > 1 ? `${name}: ` : '') + urls.join(' ')),
    ...Object.entries(params).flatMap(([name, value]) => (value === MASK ? [] : `${name}=${value}`)),
    ...(scale === undefined ? [] : [`--scale ${scale}`]),
  ];
}
