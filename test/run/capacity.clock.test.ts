// Scripted servers have a capacity that is known, which no real one has.
import type { CapacityReport } from '@charge/report/model/capacity-report';
import { expect, test } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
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

test('a server that serves 500 requests a second has that capacity found within 10%', async () => {
  const args = ['--step', '3s', '--threshold', 'p50<150ms'];
  const { capacity, limitedBy, trials } = await search(atFixedRate(500), seq('nb="200" rate="300"', SEARCH), args);
  expect(Math.abs(capacity - 500)).toBeLessThanOrEqual(50);
  expect(limitedBy).toBe('server');
  expect(trials.at(-1)).toMatchObject({ offered: capacity, confirmation: true, passed: true });
});

test("too few threads are not reported as the server's limit", async () => {
  const slow = (request: Request): void => void setTimeout(() => request.answer(), 100);
  const { capacity, limitedBy } = await search(slow, seq('nb="3" rate="20"', SEARCH), [
    '--step',
    '2s',
    '--precision',
    '100%',
  ]);
  expect([capacity, limitedBy]).toEqual([20, 'threads']);
});

test("the generator's limit is not reported as the server's", async () => {
  const costsOnlyTheGenerator = seq('nb="4" rate="200"', SEARCH, '<op type="unbind" nb="20000"/>');
  const { limitedBy } = await search(undefined, costsOnlyTheGenerator, ['--step', '1s', '--precision', '100%']);
  expect(limitedBy).toBe('generator');
});

test('--max-rate caps the search', async () => {
  const { capacity, limitedBy, trials } = await search(undefined, seq('nb="20" rate="10"', SEARCH), [
    '--step',
    '1s',
    '--max-rate',
    '15',
  ]);
  expect([capacity, limitedBy, trials.map(({ offered }) => offered)]).toEqual([15, 'maxRate', [10, 15, 15]]);
});

test('two agents take turns on one schedule', async () => {
  const scripted = await startScriptedServer();
  await runPlan(plan(server(scripted.port), seq('nb="2" rate="2" duration="3s"', SEARCH)), { agents: 2 });
  await scripted.close();
  const { requests } = scripted;
  const gaps = requests.slice(1).map(({ at }, index) => at - requests[index].at);
  expect(requests.map(({ connection }) => connection)).toEqual([0, 1, 0, 1, 0, 1]);
  expect(Math.abs(gaps.sort((a, b) => a - b)[2] - 500)).toBeLessThan(100);
});
