// A run is refused for the connections that it will open, and not for its threads.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { SUFFIX } from '../harness/people.ts';
import { ANY_RATE, plan, row, seq, server } from '../harness/plans.ts';
import { startSlapd } from '../harness/slapd.ts';

let slapd;
beforeAll(async () => void (slapd = await startSlapd({ people: 0 })));
afterAll(() => slapd?.stop());

const OWN = `<op type="search" base="${SUFFIX}" scope="base"/>`;
const POOLED = OWN.replace('/>', ' via="app"/>');
const POOL = '<pool name="app" size="4"/>';

const run = (...elements) =>
  runPlan(plan(server(slapd.port), ...elements), {
    prefix: ['prlimit', '--nofile=1024:1024'],
    args: ['--threshold', ANY_RATE, '--threshold', 'unstarted<=100%'],
  });

test('2,000 threads that use only a pool of 4 open 4 connections', async () => {
  const load = seq('nb="2000"', POOLED, '<op type="delay" time="1ms"/>');
  const { result, connections } = await slapd.record(() => run(POOL, load));
  expect(row(result.report, 'search')).toMatchObject({ count: 2000, failed: 0 });
  // One more checks the server before the run.
  expect(connections).toHaveLength(4 + 1);
});

test('threads that get no iteration open none', async () => {
  const { report } = await run(seq('nb="2000" rate="100" duration="100ms"', OWN));
  expect(row(report, 'connect').count).toBe(10);
});

test.for([
  ['an op beside the pool', [POOL, seq('nb="2000"', POOLED, OWN)], '2,004'],
  ['a setup', [seq('nb="2000" rate="1" duration="1s"', `<setup>${OWN}</setup>`, OWN)], '2,000'],
  ['a large pool', [POOL.replace('4', '1500'), seq('', POOLED)], '1,500'],
  [
    'seqs, of which two run at one time',
    ['0s', '30s', '5m'].map((start) => seq(`nb="600" start="${start}" duration="1m"`, OWN)),
    '1,200',
  ],
] as const)('the refusal counts the connections of %s', async ([, elements, count]) => {
  const { code, stdout, stderr } = await run(...elements);
  expect(code).toBe(3);
  expect((stdout + stderr).replace(/\s+/g, ' ')).toContain(`descriptors: ${count} connections need`);
});
