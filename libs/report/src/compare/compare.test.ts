import { describe, expect, test } from 'vitest';
import { madeReport, steady } from '../../../../test/views/made-reports.ts';
import { latencies, normals, simulatedRun } from '../../../../test/views/simulated-run.ts';
import { compareReports } from './compare.ts';
import { outcomeOf } from './comparison.ts';
import { marginsOf } from './noise.ts';
import { checkRegression, parseRegression } from './regression.ts';

/** Ten whole seconds that are `swing` above and below `count` in turn, and a last one. */
const swinging = (count, swing) =>
  madeReport([
    ...steady(10, {}).map((_, at) => ({ count: count + (at % 2 ? swing : -swing), ms: 1 })),
    { count, ms: 1 },
  ]);
const flat = (second, changes, row) => madeReport(steady(10, { count: 1000, ms: 1, ...second }), changes, row);
const rateMargin = (report) => marginsOf(report)('rate').above;
const codesOf = (a, b) => compareReports(a, b).warnings.map(({ code }) => code);

describe('noise', () => {
  test('the margin is t times the standard error of the batches', () => {
    // Ten values at 100 from their mean: a deviation of 105.41, so an error of 33.33, and t(9) is 3.25.
    expect(rateMargin(swinging(1000, 100))).toBeCloseTo(108.333, 3);
  });

  test('the same change is noise between unsteady runs, and real between steady ones', () => {
    const change = { a: 1000, b: 950, changePercent: -5 };
    expect(compareReports(swinging(1000, 100), swinging(950, 100)).total.rate).toMatchObject({
      ...change,
      verdict: 'noise',
    });
    expect(compareReports(swinging(1000, 5), swinging(950, 5)).total.rate).toMatchObject({
      ...change,
      verdict: 'worse',
    });
  });

  test('warm-up, a ramp and the ragged end are not noise', () => {
    const ramp = [100, 400, 700].map((count) => ({ count, ms: 1, target: count }));
    const seconds = [
      { count: 1, ms: 9, warmup: true },
      ...ramp,
      ...steady(6, { count: 1000, ms: 1, target: 1000 }),
      { count: 3, ms: 1, target: 1000 },
    ];
    expect(rateMargin(madeReport(seconds))).toBe(0);
  });

  test('merged intervals weigh by their length', () => {
    const seconds = [...steady(4, { count: 8000, ms: 1, durationMs: 8000 }), ...steady(9, { count: 1000, ms: 1 })];
    expect(rateMargin(madeReport(seconds))).toBe(0);
  });

  test('of short runs it is unknown, and the comparison says so', () => {
    const [a, b] = [1, 2].map((ms) => madeReport(steady(4, { count: 10, ms })));
    expect(compareReports(a, b).total.p99).toMatchObject({ changePercent: 100, noise: null, verdict: 'unknown' });
    expect(codesOf(a, b)).toEqual(['noiseUnknown']);
  });

  test('a stall and its catching up do not blur the rate of a schedule that was kept', () => {
    const stalled = (target) =>
      madeReport([1, 1, 0, 0, 3, 1, 1, 1, 1, 1].map((part) => ({ count: part * target, ms: 1, target })));
    // That of a Poisson count of 3,000. The spread between these seconds would give 269.
    expect(rateMargin(stalled(300))).toBeCloseTo(14.1, 1);
  });

  /** Half a minute of a server whose speed drifts by a tenth. In the second `stallAt` it stands still for 900 ms. */
  function drifting(seed, { medianMs = 1, stallAt = -1 } = {}) {
    const normal = normals(seed);
    let drift = 0;
    return simulatedRun(['search'], 30, (second) => {
      drift = 0.5 * drift + 0.1 * normal();
      const waitMs = (sample) => (second === stallAt ? Math.max(0, 900 - 5 * sample) : 0);
      return latencies(200, (sample) => medianMs * Math.exp(drift + 0.5 * normal()) + waitMs(sample));
    });
  }
  const verdictsOf = (a, b) => {
    const { p50, p95, p99 } = compareReports(a, b).total;
    return [p50.verdict, p95.verdict, p99.verdict];
  };

  test('covers repeats of a run, but not a server that is twice as slow', () => {
    const seeds = [...Array(20).keys()];
    const against = (options) => seeds.flatMap((seed) => verdictsOf(drifting(seed), drifting(100 + seed, options)));
    expect(against({}).filter((verdict) => ['better', 'worse'].includes(verdict))).toEqual([]);
    expect(new Set(against({ medianMs: 2 }))).toEqual(new Set(['worse']));
  });

  test('one stall is no change in p99, and hides none in p50', () => {
    const stalled = drifting(2, { stallAt: 12 });
    expect(stalled.overall.latencyMs.p99).toBeGreaterThan(500);
    expect(verdictsOf(drifting(1), stalled)).toEqual(['noise', 'noise', 'unknown']);
    expect(verdictsOf(stalled, drifting(3, { medianMs: 2, stallAt: 20 }))[0]).toBe('worse');
  });

  test('a stall in either run hides no p99 that is twice as long in the other seconds', () => {
    const [a, b] = [drifting(1, { stallAt: 5 }), drifting(2, { medianMs: 2, stallAt: 20 })];
    expect(verdictsOf(a, b)[2]).toBe('unknown');
    expect(verdictsOf(drifting(3), b)[2]).toBe('worse');
  });

  test.each(['p99', 'search.p99', '1/search.p99.9', 'iteration.p99'])(
    'one stall decides no --fail-on of %s',
    (name) => {
      // These reports have no times of iterations, which here are single searches.
      const run = (...args) => {
        const report = drifting(...args);
        report.sequences[0].histograms = report.operations[0].histograms;
        return report;
      };
      const outcome = (change, a, b) => outcomeOf([checkRegression(parseRegression(name + change), a, b)], b, a);
      const [calm, stalled] = [run(1), run(2, { stallAt: 12 })];
      expect(checkRegression(parseRegression(`${name}>+30%`), calm, stalled)).toMatchObject({
        passed: false,
        unjudged: expect.stringMatching(/a few slow moments.*runs of about \d/),
      });
      expect(outcome('<-30%', stalled, calm)).toBe('incomplete');
      expect(outcome('>+30%', stalled, calm)).toBe('passed');
      expect(outcome('>+30%', stalled, run(3, { medianMs: 2 }))).toBe('incomplete');
      expect(outcome('>+30%', calm, run(3, { medianMs: 2, stallAt: 12 }))).toBe('failed');
    },
  );

  test('a pause that comes again and again is a regression', () => {
    const pausing = madeReport(steady(60, {}).map((_, at) => ({ count: 1000, ms: at % 9 === 4 ? 200 : 1 })));
    const check = checkRegression(parseRegression('p99>+10%'), madeReport(steady(60, { count: 1000, ms: 1 })), pausing);
    expect(outcomeOf([check], pausing)).toBe('failed');
  });

  test('never excuses errors where there were none', () => {
    const burst = madeReport([{ count: 1000, failed: 500, ms: 1 }, ...steady(9, { count: 1000, ms: 1 })]);
    expect(compareReports(flat(), burst).total.errors).toMatchObject({ a: 0, b: 5, verdict: 'worse' });
  });
});

test('lower latency is better, and a row of one run only is missing in the other', () => {
  expect(compareReports(flat({ ms: 2 }), flat()).rows[0].changes.p50).toMatchObject({
    changePercent: -50,
    verdict: 'better',
  });
  expect(compareReports(flat(), flat({}, {}, { label: 'find' })).rows).toMatchObject([
    { label: 'search', changes: { rate: { a: 1000, b: null, verdict: 'missing' } } },
    { label: 'find', changes: { rate: { a: null, b: 1000, verdict: 'missing' } } },
  ]);
});

test('it warns of whatever else differs', () => {
  const a = flat();
  expect(codesOf(a, flat())).toEqual([]);
  expect(codesOf(a, flat({}, { plan: { ...a.plan, fingerprint: 'g' } }))).toEqual(['plansDiffer']);
  expect(codesOf(a, flat({}, { agents: [{ ...a.agents[0], workers: 2 }] }))).toEqual(['agentsDiffer']);
  expect(codesOf(a, flat({}, { agents: [{ ...a.agents[0], saturated: true }] }))).toEqual(['generatorSaturated']);
  expect(codesOf(a, flat({}, { status: 'cancelled' }))).toEqual(['partialRun']);
});

test('throughput gets no verdict at another offered rate', () => {
  const [a, b] = [50, 80].map((rate) => flat({ count: rate, target: rate }));
  expect(compareReports(a, b).total.rate).toMatchObject({
    a: 50,
    b: 80,
    verdict: 'unknown',
    because: 'offeredRatesDiffer',
  });
  expect(codesOf(a, b)).toContain('offeredRatesDiffer');
  expect(outcomeOf([checkRegression(parseRegression('rate<-5%'), a, b)], b, a)).toBe('incomplete');
});

test('times get no verdict when B was refused, whether or not its thresholds allow that', () => {
  for (const [status, outcome] of Object.entries({ failed: 'failed', passed: 'incomplete', cancelled: 'incomplete' })) {
    const [a, b] = [flat({ ms: 20 }), flat({ failed: 1000 }, { status })];
    expect(compareReports(a, b).total.p99).toMatchObject({ verdict: 'unknown', because: 'failuresDiffer' });
    expect(outcomeOf([checkRegression(parseRegression('search.p99>+10%'), a, b)], b, a)).toBe(outcome);
  }
});

test('other servers and params are named', () => {
  const [a, b] = ['a', 'b'].map((name) =>
    flat(
      {},
      { plan: { ...flat().plan, servers: [{ name: 'default', urls: [`ldap://${name}`] }], params: { base: name } } },
    ),
  );
  expect(compareReports(a, b).warnings.map(({ message }) => message)).toEqual([
    'The servers differ: default is "ldap://a" in A and "ldap://b" in B.',
    'The params differ: base is "a" in A and "b" in B.',
  ]);
});

describe('--fail-on', () => {
  const check = (text, b = flat({ ms: 1.1, failed: 20 })) => checkRegression(parseRegression(text), flat(), b);

  test.each([
    ['search.p99>+9%', false],
    ['search.p99>+10%', true],
    ['1/search.p99.9 >= 10 %', false],
    ['mean>+50us', false],
    ['mean>+0.1ms', true],
    ['p99<-1%', true],
    ['rate<-1%', false],
    ['rate<-2%', true],
    ['rate<-19', false],
    ['errors>+1%', false],
    ['errors>+2%', true],
    ['errors>+199', false],
  ])('%s passes: %s', (text, passed) => expect(check(text).passed).toBe(passed));

  test('does not take downtime without failures for another share of failures', () => {
    expect(check('p50>+10%', flat({ ms: 2 }, { downtimeMs: 2000 }))).not.toHaveProperty('unjudged');
  });

  test('fails when a run lacks the row', () => {
    expect(check('search.p99>+10%', flat({}, {}, { label: 'find' }))).toMatchObject({ a: 1, b: null, passed: false });
  });

  test.each([
    ['p99<20ms', /not a rise or a fall/],
    ['rate>-5%', /not a rise or a fall/],
    ['speed>+5%', /does not end in a metric/],
    ['p99>+5', /give its unit/],
    ['serach.p99>+5%', /names no row of either run. Did you mean "search"/],
  ])('%s is refused', (text, cause) => expect(() => check(text)).toThrow(cause));
});
