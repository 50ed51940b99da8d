// How times and the values of thresholds are written, the same in every view.
import type { ThresholdResult } from '@charge/report';
import { formatCount } from '@charge/util';

export { formatMs } from '@charge/plan';

/** A time into the run, as 0:07 or 1:02:03. */
export function formatClock(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  const pad = (value: number): string => String(value % 60).padStart(2, '0');
  const minutes = Math.floor(seconds / 60);
  return seconds < 3600 ? `${minutes}:${pad(seconds)}` : `${Math.floor(minutes / 60)}:${pad(minutes)}:${pad(seconds)}`;
}

export function formatInstant(iso: string): string {
  return iso.replace(/^(.{10})T(.{8}).*Z$/, '$1 $2 UTC');
}

/** The start of a UUID is enough to tell two runs apart. */
export function shortId(id: string): string {
  return id.replace(/^(\w{8})(-\w{4}){3}-\w{12}$/, '$1');
}

/** With more digits than elsewhere: a narrow miss must not look equal to its limit. */
export function formatActual({
  actual,
  unit,
  judgedOn,
}: Pick<ThresholdResult, 'actual' | 'unit' | 'judgedOn'>): string {
  if (actual === null) return 'no samples';
  const value = Number(actual >= 1 ? actual.toFixed(3) : actual.toPrecision(4));
  const basis = judgedOn ? { failures: ' failed', downtime: ' downtime', load: ' without the setup' }[judgedOn] : '';
  return `${Number.isInteger(value) ? formatCount(value) : value}${unit}${basis}`;
}

/** The left side of a threshold or a check, such as `search.p99`. */
export const metricOf = ({ expression }: { expression: string }): string => expression.replace(/[<>][^<>]*$/, '');

/** A percentile such as p99 keeps its small letter. */
export const capitalized = (text: string): string => text.replace(/^(?!p\d)./, (first) => first.toUpperCase());
