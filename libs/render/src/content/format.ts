// How times and the values of thresholds are written, the same in every view.
import { formatExactly, type ThresholdResult } from '@charge/report';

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

export function formatActual({
  actual,
  unit,
  judgedOn,
}: Pick<ThresholdResult, 'actual' | 'unit' | 'judgedOn'>): string {
  if (actual === null) return 'no samples';
  const basis = judgedOn ? { failures: ' failed', downtime: ' downtime', load: ' without the setup' }[judgedOn] : '';
  return formatExactly(actual, unit) + basis;
}
