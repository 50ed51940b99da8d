import { expect } from 'vitest';
import { startCharge } from '../harness/charge.ts';

const SHORT = [
  '--duration',
  '500ms',
  '--rate',
  '120',
  '--seed',
  '1',
  '--workers',
  '1',
  '--threshold',
  'errors<=0%',
  '--json',
  '-',
];
// The tests' machine may be too busy to keep a rate, which is not what these tests are about.
export const QUICK = [...SHORT, '--threshold', 'unstarted<=100%', '--threshold', 'iteration.rate>=0'];

/** The run passed with these searches, and each of them found one entry. */
export function expectPassed({ code, stdout, stderr }, labels) {
  expect(code, stdout + stderr).toBe(0);
  const searches = JSON.parse(stdout).operations.filter(({ type }) => type === 'search');
  expect(searches.map(({ label }) => label)).toEqual(labels);
  for (const { count, failed, entries } of searches) expect([count > 0, failed, entries]).toEqual([true, 0, count]);
}

/** Stops a capacity search after its first trial, since on a busy machine it could go on for long. */
export async function firstTrial(args, options) {
  const search = startCharge(['capacity', ...args], options);
  await search.waitForOutput(/a second: /);
  search.signal('SIGINT');
  const { stepMs, trials } = JSON.parse((await search.ended).stdout);
  return { stepMs, ...trials[0] };
}
