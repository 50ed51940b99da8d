// Schedules against OpenLDAP, whose log is the judge of what was sent.
import type { Report, SequenceRow } from '@charge/report';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect } from 'vitest';
import { runPlan, startPlan, type PlanOptions } from '../harness/charge.ts';
import { clockTest, type AboutTime } from '../harness/clock-test.ts';
import { bindAs, delay, plan, row, searchPeople, seq, server } from '../harness/plans.ts';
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

/** A stall at the end of a duration leaves iterations unstarted. Even then each planned one is accounted for. */
function expectSent(aboutTime: AboutTime, { iterations, unstarted }: SequenceRow, sent: number, planned: number): void {
  expect([iterations, iterations + unstarted]).toEqual([sent, planned]);
  aboutTime(() => expect(sent).toBe(planned));
}

const onTimeline = ({ timeline }: Report): number => timeline.reduce((sum, { total }) => sum + total.count, 0);

for (const agents of [1, 3]) {
  clockTest(`a rate of 2,000 for 5 s sends exactly 10,000 iterations on ${agents} agents`, async (aboutTime) => {
    const { counts, report } = await run([seq('nb="24" pipeline="32" rate="2000" duration="5s"', SEARCH)], { agents });
    expect(counts).toEqual({ search: onTimeline(report) });
    expect(report.sequences[0].targetPerSecond).toBe(2000);
    expectSent(aboutTime, report.sequences[0], onTimeline(report), 10_000);
  });
}

clockTest('ramps and stages send the area under their curve', async (aboutTime) => {
  const stages = [
    '<stage duration="1s" rate="300"/>',
    '<stage duration="0s" rate="50"/>',
    '<stage duration="1s" rate="50"/>',
  ];
  const ramp = seq('name="ramp" nb="8" rate="200" ramp="1s" duration="2s"', searchPeople('uid=user1'));
  const staged = seq('name="stages" nb="8" rate="100"', ...stages, searchPeople('uid=user2'));
  const { operations, report } = await run([ramp, staged], { agents: 2 });
  const sent = (filter: string): number => operations.filter((operation) => operation.filter === filter).length;
  expectSent(aboutTime, report.sequences[0], sent('(uid=user1)'), 100 + 200);
  expectSent(aboutTime, report.sequences[1], sent('(uid=user2)'), 200 + 50);
});

clockTest('a stall of the server shows in latencyMs, while serviceMs hides it', async (aboutTime) => {
  const mark = await slapd.mark();
  const { finished } = await startPlan(planOf(seq('nb="20" rate="1000" it="500"', SEARCH)));
  await waitFor(() => slapd.logText(mark).length > 1_000_000, 'some thousand searches');
  slapd.pause();
  const pausedAt = performance.now();
  await sleep(2000);
  slapd.resume();
  const stallMs = performance.now() - pausedAt;
  const { latencyMs, serviceMs, count } = row((await finished).report, 'search');
  expect(count).toBe(10_000);
  // The 500 slowest of 10,000 were due in the stall's first half second.
  aboutTime(() => expect(latencyMs!.p95).toBeGreaterThan(stallMs - 550));
  aboutTime(() => expect(latencyMs!.p95).toBeLessThan(stallMs + 500));
  aboutTime(() => expect(serviceMs!.p95).toBeLessThan(150));
});

clockTest(
  "on an idle server the generator's timers add nothing to latencyMs, and it does not spin",
  async (aboutTime) => {
    const { report } = await run([seq('nb="50" rate="200" duration="3s"', `<setup>${bindAs(1)}</setup>`, SEARCH)]);
    const { latencyMs, serviceMs } = row(report, 'search');
    aboutTime(() => expect(latencyMs!.p50 - serviceMs!.p50).toBeLessThan(0.2));
    aboutTime(() => expect(report.agents[0].cpuPercent).toBeLessThan(50));
    expect(report.agents[0].scheduleLagMs!.p50).toBeGreaterThan(0);
  },
);

clockTest('too few threads leave iterations unstarted, and the report blames nb', async (aboutTime) => {
  const { report, code, counts } = await run([seq('nb="2" rate="100" duration="1s"', SEARCH, delay(200))]);
  const { iterations, unstarted, limitedBy, latencyMs } = report.sequences[0];
  expect([code, iterations + unstarted, counts.search]).toEqual([1, 100, iterations]);
  expect(iterations).toBeLessThanOrEqual(20);
  aboutTime(() => expect(latencyMs!.p50).toBeGreaterThan(1000));
  aboutTime(() => expect(limitedBy).toBe('threads'));
  expect(report.reason).toMatch(/was not reached/);
});

clockTest(
  'a rate that no generator can make is blamed on the generator, and its backlog is counted',
  async (aboutTime) => {
    const { report } = await run([seq('nb="4" rate="1000000000" duration="1s"', '<op type="unbind"/>')]);
    const { iterations, unstarted, limitedBy } = report.sequences[0];
    expect(iterations + unstarted).toBe(1e9);
    aboutTime(() => expect(limitedBy).toBe('generator'));
    aboutTime(() => expect(report.warnings.map(({ code }) => code)).toContain('generatorSaturated'));
  },
);

clockTest('setups are counted, but raise no rate', async (aboutTime) => {
  const { report, counts } = await run([
    seq('nb="200" rate="50" duration="2s"', `<setup>${bindAs(1)}</setup>`, SEARCH),
  ]);
  expect([report.totals.count, row(report, 'bind').okBeforeStart]).toEqual([200 + counts.search!, 200]);
  expect(report.overall.perSecond).toBeLessThanOrEqual(50);
  expectSent(aboutTime, report.sequences[0], onTimeline(report), 100);
});
