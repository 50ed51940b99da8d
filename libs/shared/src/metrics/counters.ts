// Every counter, declared once. A name here is a field of the delta that starts at 0, is checked on the link, is summed
// over workers, agents and time, and appears in the report under the same name.
import { COUNTERS } from '@charge/plan';

export const ROW_COUNTERS = ['count', 'failed', ...COUNTERS.keys()] as const;

export const SEQ_COUNTERS = [
  'iterations',
  /** Iterations in which an op failed. */
  'failed',
  'unstarted',
  /** Threads that send nothing more, because the login in their setup failed. */
  'lostThreads',
  /** Threads that got an ok answer before the load ended, and those that asked for a second or more and got none. */
  'servedThreads',
  'starvedThreads',
] as const;

export const HOST_COUNTERS = ['connections', 'count', 'failed'] as const;

export const RUN_COUNTERS = ['reconnects'] as const;

export type Counts<Names extends readonly string[]> = Record<Names[number], number>;

/** These counters of `source`, and no other field. One that it lacks is 0. */
export function countsOf<Names extends readonly string[]>(
  names: Names,
  source: Partial<Counts<Names>> = {},
): Counts<Names> {
  return Object.fromEntries(names.map((name: Names[number]) => [name, source[name] ?? 0])) as Counts<Names>;
}

export function addCounts<Names extends readonly string[]>(
  names: Names,
  sum: Counts<Names>,
  more: Partial<Counts<Names>>,
): void {
  for (const name of names as readonly Names[number][]) sum[name] += more[name] ?? 0;
}
