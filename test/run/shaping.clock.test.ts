// Schedules against OpenLDAP, whose log is the judge of what was sent.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan, startPlan, type PlanOptions } from '../harness/charge.ts';
import { bindAs, delay, op, plan, row, searchPeople, seq, server } from '../harness/plans.ts';
import { startSlapd, type Slapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

let slapd: Slapd;
beforeAll(async () => void (slapd = await startSlapd()));
afterAll(() => slapd.kill());

const SEARCH = searchPeople('uid=user1');
const planOf = (...elements: string[]): string => plan(server(slapd.port), ...elements);

async function run(elements: string[], options?: PlanOptions) {
  const { result, ...logged } = await slapd.record(() => runPlan(planOf(...elements), options));
  return { ...result, report: result.report, ...logged };
}

test.each([1, 3])('a rate of 2,000 for 5 s sends exactly 10,000 iterations on %i agents', async (agents) => {
  const { counts, report } = await run([seq('nb="24" pipeline="32" rate="2000" duration="5s"', SEARCH)], { agents });
  expect(counts).toEqual({ search: 10_000 });
  expect(report.sequences[0]).toMatchObject({ iterations: 10_000, unstarted: 0, targetPerSecond: 2000 });
  expect(report.timeline.reduce((sum, { total }) => sum + total.count, 0)).toBe(10_000);
});

test('ramps and stages send the area under their curve', async () => {
  const stages = [
    '<stage duration="1s" rate="300"/>',
    '<stage duration="0s" rate="50"/>',
    '<stage duration="1s" rate="50"/>',
  ];
  const ramp = seq('name="ramp" nb="8" rate="200" ramp="1s" duration="2s"', searchPeople('uid=user1'));
  const staged = seq('name="stages" nb="8" rate="100"', ...stages, searchPeople('uid=user2'));
  const { operations } = await run([ramp, staged], { agents: 2 });
  const sent = (filter: string): number => operations.filter((operation) => operation.filter === filter).length;
  expect([sent('(uid=user1)'), sent('(uid=user2)')]).toEqual([100 + 200, 200 + 50]);
});

test('a stall of the server shows in latencyMs, while serviceMs hides it', async () => {
  const mark = await slapd.mark();
  const { finished } = await startPlan(planOf(seq('nb="20" rate="1000" duration="10s"', SEARCH)));
  await waitFor(() => slapd.logText(mark).length > 1_000_000, 'some thousand searches');
  slapd.pause();
  const pausedAt = performance.now();
  await sleep(2000);
  slapd.resume();
  const stallMs = performance.now() - pausedAt;
  const { latencyMs, serviceMs, count } = row((await finished).report, 'search');
  expect(count).toBe(10_000);
  // The 500 slowest of 10,000 were due in the stall's first half second.
  expect(latencyMs!.p95).toBeGreaterThan(stallMs - 550);
  expect(latencyMs!.p95).toBeLessThan(stallMs + 500);
  expect(serviceMs!.p95).toBeLessThan(150);
});

test("on an idle server the generator's timers add nothing to latencyMs, and it does not spin", async () => {
  const { report } = await run([seq('nb="50" rate="200" duration="3s"', `<setup>${bindAs(1)}</setup>`, SEARCH)]);
  const { latencyMs, serviceMs } = row(report, 'search');
  expect(latencyMs!.p50 - serviceMs!.p50).toBeLessThan(0.2);
  expect(report.agents[0].cpuPercent).toBeLessThan(50);
  expect(report.agents[0].scheduleLagMs!.p50).toBeGreaterThan(0);
});

test('too few threads leave iterations unstarted, and the report blames nb', async () => {
  const { report, code, counts } = await run([seq('nb="2" rate="100" duration="1s"', SEARCH, delay(200))]);
  const { iterations, unstarted, limitedBy, latencyMs } = report.sequences[0];
  expect([code, iterations + unstarted, counts.search]).toEqual([1, 100, iterations]);
  expect(iterations).toBeLessThanOrEqual(20);
  expect(latencyMs!.p50).toBeGreaterThan(1000);
  expect(limitedBy).toBe('threads');
  expect(report.reason).toMatch(/was not reached/);
});

test('a rate that no generator can make is blamed on the generator, and its backlog is counted', async () => {
  const { report } = await run([seq('nb="4" rate="1000000000" duration="1s"', '<op type="unbind"/>')]);
  const { iterations, unstarted, limitedBy } = report.sequences[0];
  expect([iterations + unstarted, limitedBy]).toEqual([1e9, 'generator']);
  expect(report.warnings.map(({ code }) => code)).toContain('generatorSaturated');
});

test('a warm-up is sent and on the timeline, but in no total', async () => {
  const { report, counts } = await run([seq('nb="10" rate="100" warmup="1s" duration="3s"', SEARCH)]);
  expect([counts.search, report.totals.count]).toEqual([300, 200]);
  expect(report.timeline.reduce((sum, { total }) => sum + total.count, 0)).toBe(300);
  expect(report.timeline[0].warmup).toBe(true);
});

test('setup runs once a thread, a mix follows its weights, and params come from -D', async () => {
  const mix = `<mix>${searchPeople('uid=user1', 'label="often" weight="3"')}<op type="whoami" weight="1"/></mix>`;
  const elements = [
    '<param name="threads" default="1"/>',
    seq('nb="${threads}" it="400"', `<setup>${bindAs(1)}</setup>`, mix),
  ];
  const { counts, report } = await run(elements, { args: ['-D', 'threads=5', '--seed', '1'] });
  expect(counts).toEqual({ bind: 5, search: row(report, 'often').count, whoami: 2000 - row(report, 'often').count });
  expect(counts.search! / 2000).toBeCloseTo(0.75, 1);
});

test('a closed loop ends at its duration, or at `it` if that comes first', async () => {
  const timed = seq('name="timed" nb="2" duration="1s"', SEARCH, delay(20));
  const { report } = await run([timed, seq('name="counted" it="3" duration="1m"', SEARCH)]);
  expect(report.sequences[0].durationMs).toBeGreaterThanOrEqual(1000);
  expect(report.sequences[0].iterations).toBeLessThanOrEqual(102);
  expect(report.sequences[1].iterations).toBe(3);
});

test('thresholds decide the exit code, and show their actual values', async () => {
  const elements = [
    seq('it="10"', SEARCH, op('bind', ['cn=nobody', 'wrong'])),
    '<threshold metric="bind.errors" max="100%"/>',
  ];
  const met = await run(elements, { args: ['--threshold', 'search.p99<1m'] });
  expect(met.code).toBe(0);
  expect(met.report.thresholds.map(({ actual }) => actual)).toEqual([100, row(met.report, 'search').latencyMs!.p99]);
  expect((await run(elements, { args: ['--threshold', 'search.p99<1us'] })).code).toBe(1);
  const unknown = await slapd.record(() => runPlan(planOf(...elements), { args: ['--threshold', 'serch.p99<1s'] }));
  expect([unknown.result.code, unknown.connections]).toEqual([2, []]);
});

test('abort="true" ends a run that is clearly missing its threshold', async () => {
  const threshold = '<threshold metric="p50" max="1us" abort="true"/>';
  const { report, code } = await run([seq('nb="4" rate="100" duration="1h"', SEARCH), threshold]);
  expect([code, report.status]).toEqual([1, 'failed']);
  expect(report.reason).toMatch(/Stopped early/);
});

test('setups are counted, but raise no rate', async () => {
  const { report } = await run([seq('nb="200" rate="50" duration="2s"', `<setup>${bindAs(1)}</setup>`, SEARCH)]);
  expect([report.totals.count, row(report, 'bind').okBeforeStart]).toEqual([300, 200]);
  expect(report.overall.perSecond).toBeLessThanOrEqual(50);
  expect(report.timeline.reduce((sum, { total }) => sum + total.count, 0)).toBe(100);
});

test('under a warm-up, only a setup that fails is in the totals', async () => {
  const setup = `<setup>${bindAs(1)}${op('delete', ['cn=nobody'])}</setup>`;
  const { report, code } = await run([seq('nb="3" rate="10" warmup="500ms" duration="1s"', setup, SEARCH)]);
  expect([code, report.totals]).toEqual([1, { count: 8, ok: 5, failed: 3 }]);
});
