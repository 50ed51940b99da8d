import { expect, test } from 'vitest';
import { emptyDelta, emptyRowDelta, emptySeqDelta, Histogram, type Delta } from '@charge/shared/metrics';
import { parse } from '../../../plan/src/parser/fixtures.ts';
import { parseThreshold, rowsOf } from '@charge/plan';
import { AbortWatch } from '../judge/abort-watch.ts';
import { Collector } from './collector.ts';

const PLAN = parse('<seq name="s" duration="1m"><op type="whoami" label="a"/><op type="whoami" label="idle"/></seq>');
const ROW = rowsOf(PLAN).findIndex(({ label }) => label === 'a');

/** One second of 100 operations. */
function second(interval: number, timeMs: number, failed = 0): Delta {
  const histogram = new Histogram();
  histogram.recordMs(timeMs, 100);
  const service = histogram.toData();
  const endMs = 1000 * (interval + 1);
  const okWindow = { due: 100 - failed };
  return {
    ...emptyDelta(interval),
    rows: [
      {
        ...emptyRowDelta(ROW, false),
        count: 100,
        failed,
        results: { success: 100 - failed, busy: failed },
        service,
        okWindow,
      },
    ],
    seqs: [{ ...emptySeqDelta(0, false), iterations: 100, latency: service, service, endMs, loadEndMs: endMs }],
  };
}

function reportOf(expressions: string[], deltas: Delta[]) {
  const collector = new Collector({ ...PLAN, thresholds: expressions.map((text) => parseThreshold(text)) }, 1);
  for (const delta of deltas) collector.add(0, delta);
  const agents = [{ name: 'a', state: 'finished' as const, workers: 1, threads: 1 }];
  return collector.report({ id: 'id', seed: 1, startedAt: new Date(0), agents });
}

test.each([
  ['a.p50<=1ms', 1, true],
  ['a.p50<1ms', 1, false],
  ['s/a.max<2ms', 2, false],
  ['mean<2ms', 1.5, true],
  ['errors<=2%', 2, true],
  ['errors<4', 4, false],
  ['rate>=98', 98, true],
  ['unstarted<=0', 0, true],
  ['idle.p99<1h', null, false],
])('%s has the value %s', (expression, actual, passed) => {
  expect(reportOf([expression], [second(0, 1), second(1, 2, 4)]).thresholds).toMatchObject([{ actual, passed }]);
});

test('a failed operation fails the run, unless a threshold on its errors allows it', () => {
  const statusWith = (...expressions: string[]): string => reportOf(expressions, [second(0, 1, 1)]).status;
  expect([statusWith(), statusWith('p99<1s'), statusWith('a.errors<5%')]).toEqual(['failed', 'failed', 'passed']);
});

/** A second of 100 operations, of which 50 fail, after 900 of a setup that ran on the run's clock. */
function reportWithSetup(shape: string) {
  const setup = '<setup><op type="whoami" label="once"/></setup>';
  const plan = parse(`<seq name="s" nb="900" duration="1s" ${shape}>${setup}<op type="whoami" label="a"/></seq>`);
  const [once, load] = ['once', 'a'].map((label) => rowsOf(plan).findIndex((row) => row.label === label));
  const delta = second(plan.seqs[0].startMs ? 1 : 0, 1, 50);
  delta.rows = [
    { ...emptyRowDelta(once, false), count: 900, okWindow: { due: 900 } },
    { ...delta.rows[0], row: load },
  ];
  const collector = new Collector({ ...plan, thresholds: [parseThreshold('errors<10%')] }, 1);
  collector.add(0, delta);
  return collector.report({ id: 'id', seed: 1, startedAt: new Date(0), agents: [] });
}

test.each(['start="1s"', 'start="1s" rate="100" ramp="1s"'])(
  'with %s, a setup raises no rate and makes no threshold hold',
  (shape) => {
    expect(reportWithSetup(shape)).toMatchObject({
      operations: [{ label: 'once', perSecond: 0, okBeforeStart: 900 }, { perSecond: 50 }],
      overall: { perSecond: 50 },
      thresholds: [{ passed: false, actual: 50, judgedOn: 'load' }],
    });
  },
);

test.each(['ramp="1s"', 'start="1s" ramp="1s"'])(
  'with %s, the setups of a closed seq are part of its load',
  (shape) => {
    expect(reportWithSetup(shape).overall.perSecond).toBe(950);
  },
);

test('abort waits out one bad second, and not a run of them', () => {
  const abortedAt = (timesMs: number[]): number => {
    const collector = new Collector(PLAN, 1);
    const watch = new AbortWatch(parseThreshold('p99<10ms', true), PLAN.seqs);
    return timesMs.findIndex(
      (timeMs, interval) => (collector.add(0, second(interval, timeMs)), watch.isClearlyMissed(collector.tables())),
    );
  };
  expect([abortedAt([50, 1, 1, 1, 1, 1]), abortedAt([1, 50, 50, 50, 50])]).toEqual([-1, 3]);
});

test('a worker that is busy for a fifth of the run is reported, and one that is busy for less is not', () => {
  const codesWith = (busySeconds: number): string[] => {
    const load = (interval: number) => [
      { worker: 0, elapsedMs: 1000, activeMs: interval < busySeconds ? 990 : 300, lateMs: 0 },
    ];
    const deltas = Array.from({ length: 10 }, (_, interval) => ({ ...second(interval, 1), workers: load(interval) }));
    return reportOf([], deltas).warnings.map(({ code }) => code);
  };
  expect([codesWith(1), codesWith(2)]).toEqual([[], ['generatorSaturated']]);
});
