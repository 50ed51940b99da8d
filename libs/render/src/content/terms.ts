// What Charge's words mean, for the reader of a page who has never used it.
import type { Table } from './table.ts';

const percentile = (share: string): string => `${share} took this long or less.`;

export const ITERATION = 'An iteration is one round of all that a client does, such as a whole login.';

/** By the title of a column. */
const TERMS: Record<string, string> = {
  seq: 'A seq is one kind of client in the plan: a list of operations that its threads repeat.',
  threads: 'A thread is one simulated client, with its own connection.',
  iterations: ITERATION,
  'ok/s': 'The operations that succeeded, a second.',
  p50: percentile('Half of them'),
  p90: percentile('90% of them'),
  p95: percentile('95% of them'),
  p99: percentile('99% of them'),
  'p99.9': percentile('99.9% of them'),
  'target/s': 'The iterations a second that the plan asked for.',
  'offered/s': 'The iterations a second that this trial asked for.',
  'achieved/s': `The iterations that ended, a second. ${ITERATION}`,
  unstarted: 'Iterations that were due, but never began, because every thread was busy.',
  downtime: 'The time in which requests were waiting, and none got an ok answer.',
  agent: 'An agent is a process of Charge that makes load.',
  'event loop': "How busy the agent's busiest worker was. Near 100%, Charge itself delays the requests.",
  'lag p99': 'How late the agent began the iterations for which a thread was free.',
  noise: 'The largest change that the spread between the seconds of each run explains.',
};

export function withTerms(table: Table): Table {
  const columns = table.columns.map((column) => ({
    ...(Object.hasOwn(TERMS, column.title) && { explanation: TERMS[column.title] }),
    ...column,
  }));
  return { ...table, columns };
}
