// Scripted servers have a capacity that is known, which no real one has.
// A stall fails a trial, so a capacity and the limit that is named for it are claims about time.
import type { CapacityReport } from '@charge/report';
import { expect } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
import { clockTest } from '../harness/clock-test.ts';
import { tempFolder } from '../harness/folders.ts';
import { plan, searchPeople, seq, server } from '../harness/plans.ts';
import { atFixedRate, startScriptedServer, type Request } from '../harness/scripted-server.ts';

const SEARCH = searchPeople('uid=user1', 'entries="0"');

async function search(
  script: ((request: Request) => void) | undefined,
  seqXml: string,
  args: string[],
): Promise<CapacityReport> {
  const scripted = await startScriptedServer(script);
  const cwd = tempFolder({ 'plan.xml': plan(server(scripted.port), seqXml) });
  const { stdout } = await runCharge(['capacity', 'plan.xml', '--workers', '1', '--json', '-', ...args], { cwd });
  await scripted.close();
  return JSON.parse(stdout);
}

clockTest('a server that serves 500 requests a second has that capacity found within 10%', async (aboutTime) => {
  const args = ['--step', '3s', '--threshold', 'p50<150ms'];
  const { capacity, limitedBy, trials } = await search(atFixedRate(500), seq('nb="200" rate="300"', SEARCH), args);
  if (!aboutTime(() => expect(Math.abs(capacity - 500)).toBeLessThanOrEqual(50))) return;
  if (!aboutTime(() => expect(limitedBy).toBe('server'))) return;
  expect(trials).toContainEqual(expect.objectContaining({ confirmation: true, passed: true }));
});

clockTest("too few threads are not reported as the server's limit", async (aboutTime) => {
  const slow = (request: Request): void => void setTimeout(() => request.answer(), 100);
  const { capacity, limitedBy } = await search(slow, seq('nb="3" rate="20"', SEARCH), [
    '--step',
    '2s',
    '--precision',
    '100%',
  ]);
  aboutTime(() => expect([capacity, limitedBy]).toEqual([20, 'threads']));
});

clockTest("the generator's limit is not reported as the server's", async (aboutTime) => {
  const costsOnlyTheGenerator = seq('nb="4" rate="200"', SEARCH, '<op type="unbind" nb="20000"/>');
  const { limitedBy } = await search(undefined, costsOnlyTheGenerator, ['--step', '1s', '--precision', '100%']);
  aboutTime(() => expect(limitedBy).toBe('generator'));
});

clockTest('--max-rate caps the search', async (aboutTime) => {
  const { capacity, limitedBy, trials } = await search(undefined, seq('nb="20" rate="10"', SEARCH), [
    '--step',
    '1s',
    '--max-rate',
    '15',
  ]);
  expect(trials.filter(({ offered }) => offered > 15)).toEqual([]);
  if (!aboutTime(() => expect(trials.filter(({ passed }) => !passed)).toEqual([]))) return;
  expect([capacity, limitedBy, trials.map(({ offered }) => offered)]).toEqual([15, 'maxRate', [10, 15, 15]]);
});

clockTest('two agents take turns on one schedule', async (aboutTime) => {
  const scripted = await startScriptedServer();
  await runPlan(plan(server(scripted.port), seq('nb="2" rate="2" it="3"', SEARCH)), { agents: 2 });
  await scripted.close();
  const { requests } = scripted;
  const gaps = requests.slice(1).map(({ at }, index) => at - requests[index].at);
  const senders = requests.map(({ connection }) => connection);
  expect(senders.toSorted()).toEqual([0, 0, 0, 1, 1, 1]);
  aboutTime(() => expect(senders).toEqual([0, 1, 0, 1, 0, 1]));
  aboutTime(() => expect(Math.abs(gaps.sort((a, b) => a - b)[2] - 500)).toBeLessThan(100));
});
