// Warm-ups, mixes and the ends of runs against OpenLDAP, whose log is the judge of what was sent.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan, type PlanOptions } from '../harness/charge.ts';
import { bindAs, delay, op, plan, row, searchPeople, seq, server } from '../harness/plans.ts';
import { startSlapd, type Slapd } from '../harness/slapd.ts';

let slapd: Slapd;
beforeAll(async () => void (slapd = await startSlapd()));
afterAll(() => slapd.kill());

const SEARCH = searchPeople('uid=user1');
const planOf = (...elements: string[]): string => plan(server(slapd.port), ...elements);

async function run(elements: string[], options?: PlanOptions) {
  const { result, ...logged } = await slapd.record(() => runPlan(planOf(...elements), options));
  return { ...result, report: result.report, ...logged };
}

test('a warm-up is sent and on the timeline, but in no total', async () => {
  const { report, counts } = await run([seq('nb="10" rate="100" warmup="1s" it="30"', SEARCH)]);
  expect([counts.search, report.totals.count]).toEqual([300, 200]);
  expect(report.timeline.reduce((sum, { total }) => sum + total.count, 0)).toBe(300);
  expect(report.timeline[0].warmup).toBe(true);
});

test('--scale multiplies the rate and the connections', async () => {
  const load = seq('nb="4" rate="40" duration="1s"', `<setup>${bindAs(1)}</setup>`, SEARCH);
  const { report, counts, stdout } = await run([load], { args: ['--scale', '2.5'] });
  expect(counts).toEqual({ bind: 10, search: 100 - report.sequences[0].unstarted });
  expect([report.plan.scale, report.sequences[0].targetPerSecond]).toEqual([2.5, 100]);
  expect(stdout).toContain('2.5');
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

test('under a warm-up, only a setup that fails is in the totals', async () => {
  const setup = `<setup>${bindAs(1)}${op('delete', ['cn=nobody'])}</setup>`;
  const { report, code } = await run([seq('nb="3" rate="10" warmup="500ms" it="4"', setup, SEARCH)]);
  expect([code, report.totals]).toEqual([1, { count: 10, ok: 7, failed: 3 }]);
});
