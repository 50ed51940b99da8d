// Pairs of runs against a server that stalls at random. How many stalls fall into a run is chance, and no verdict.
import { checkRegression, compareReports, parseRegression } from '@charge/report';
import { expect, test } from 'vitest';
import { Random } from './random.ts';
import { seeds } from './seeds.ts';
import type { ServerSpec, Stretch } from './server-spec.ts';
import { Simulation } from './simulation.ts';

/** Runs of one drawn plan. Each draws its own stalls, from the same process. */
function drawRuns(seed: number) {
  const random = new Random(seed);
  const [durationMs, stallEveryMs, stallMs] = [
    1000 * random.whole(15, 40),
    random.scale(2000, 40_000),
    random.scale(50, 1500),
  ];
  const spread = random.pick('even', 'exponential', 'tail');
  const load = random.chance(0.75) ? { threads: 64, rate: 50, isPoisson: random.chance(0.5) } : { threads: 1 };
  const plan = { seqs: [{ name: 'main', durationMs, steps: [{ type: 'search', label: 'search' }], ...load }] };
  return (slowdown = 1) => {
    const freezes: Stretch[] = [];
    const gap = (): number => -stallEveryMs * Math.log(random.next());
    for (let at = gap(); at < durationMs; at = freezes.at(-1)[1] + gap()) {
      freezes.push([at, at + stallMs * random.between(0.3, 1.7)]);
    }
    const server: ServerSpec = { serviceMs: 15 * slowdown, spread, freezes };
    return new Simulation({ seed: random.whole(1, 1e9), server, plan }).run();
  };
}

function failOn(a, b) {
  const { passed, unjudged } = checkRegression(parseRegression('search.p99>+10%'), a, b);
  return unjudged ? 'unjudged' : passed ? 'held' : 'failed';
}

const isVerdict = ({ verdict }): boolean => verdict === 'better' || verdict === 'worse';

test('under 5% of the pairs from one server get a verdict on p99, and the unjudged say how long a run would do', async () => {
  const pairs = [];
  for (const seed of seeds(60, 0.2)) {
    const run = drawRuns(seed);
    const [a, b] = [await run(), await run()];
    pairs.push({ seed, durationMs: a.durationMs, check: failOn(a, b), ...compareReports(a, b) });
  }
  const wrong = pairs.filter(({ total }) => isVerdict(total.p99)).map(({ seed }) => seed);
  expect(wrong.length / pairs.length, `seeds ${wrong}`).toBeLessThan(0.05);
  expect(pairs.filter(({ check }) => check === 'failed').length / pairs.length).toBeLessThan(0.05);
  // Without these the test could not fail: the stalls do move the p99 by far.
  const far = pairs.filter(({ total: { p99 } }) => Math.max(p99.a / p99.b, p99.b / p99.a) > 2);
  expect(far.length).toBeGreaterThan(pairs.length / 10);
  for (const { total, warnings, durationMs } of far.filter(({ total }) => !isVerdict(total.p99))) {
    expect([total.p99.verdict, total.p99.neededMs > durationMs]).toEqual(['unknown', true]);
    expect(warnings).toContainEqual({ code: 'tailUnknown', message: expect.stringMatching(/runs of about \d/) });
  }
});

test('stalls hide no slower server: its p50 is worse, and its p99 is worse or not judged', async () => {
  const totals = [];
  for (const seed of seeds(12, 0.05)) {
    const run = drawRuns(seed);
    const [a, b] = [await run(), await run(2)];
    totals.push({ check: failOn(a, b), ...compareReports(a, b).total });
  }
  expect(totals.filter(({ p50 }) => p50.verdict === 'worse').length / totals.length).toBeGreaterThan(0.8);
  expect(totals.filter(({ p99 }) => p99.verdict === 'better').length / totals.length).toBeLessThan(0.05);
  const missed = totals.filter(({ p99, check }) => p99.verdict === 'noise' || check === 'held');
  expect(missed.length / totals.length).toBeLessThan(0.1);
});
