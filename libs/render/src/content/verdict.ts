import type { Report, Status } from '@charge/report/model/report';
import type { RowKey } from '@charge/plan/model/rows';
import { formatMs } from './format.ts';
import type { Tone } from './table.ts';

export const VERDICTS: Record<Status, { mark: string; tone: Tone }> = {
  passed: { mark: '✓', tone: 'good' },
  failed: { mark: '✗', tone: 'bad' },
  incomplete: { mark: '!', tone: 'warn' },
  cancelled: { mark: '■', tone: 'warn' },
};

/** Such a run has nothing to show but its reason. */
export function neverStarted({ status, operations, timeline }: Report): boolean {
  const measured = operations.some(({ count }) => count > 0) || timeline.length > 0;
  return !measured && (status === 'incomplete' || status === 'cancelled');
}

/** The time that the totals cover, so that a reader who divides the count by it gets the rate. */
export function measuredTime({ sequences, durationMs }: Report): string {
  const warmups = [...new Set(sequences.map(({ warmupMs }) => warmupMs))];
  if (warmups.every((warmupMs) => warmupMs === 0)) return `in ${formatMs(durationMs)}`;
  if (sequences.every((seq) => seq.durationMs === 0)) return 'outside the warm-up';
  if (warmups.length > 1) return `in ${formatMs(durationMs)}, less the warm-ups`;
  return `in ${formatMs(durationMs - warmups[0])} after the warm-up`;
}

/** A row's name as a threshold would write it. The seq is left out where there is only one. */
export function rowName(row: Pick<RowKey, 'seq' | 'label'> & Partial<RowKey>, severalSeqs: boolean): string {
  if (row.type === 'replication') return `${row.label} to ${row.server}`;
  return severalSeqs && row.seq !== '' ? `${row.seq}/${row.label}` : row.label;
}

export function rowNamer({ sequences }: Report): (row: Parameters<typeof rowName>[0]) => string {
  return (row) => rowName(row, sequences.length > 1);
}
