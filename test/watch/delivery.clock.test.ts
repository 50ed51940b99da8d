import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { clockTest } from '../harness/clock-test.ts';
import { tempFolder } from '../harness/folders.ts';
import { PEOPLE } from '../harness/people.ts';
import { bindAs, plan, row, seq, server } from '../harness/plans.ts';
import { startSlapd } from '../harness/slapd.ts';
import { startWatchRelay } from './watching.ts';

const DELAY_MS = 200;

const SKEW = `const shift = process.argv.includes('agent1') ? 7000 : process.argv.includes('agent2') ? -4000 : 0;
const { now } = Date;
Date.now = () => now() + shift;
Object.defineProperty(performance, 'timeOrigin', { value: performance.timeOrigin + shift });`;

clockTest('the delivery row shows a known delay, over two agents whose clocks differ by 11 s', async (aboutTime) => {
  const slapd = await startSlapd({ people: 10, provider: true });
  const relay = await startWatchRelay(slapd.port, { delayMs: DELAY_MS });
  onTestFinished(() => (relay.close(), slapd.stop()));
  const xml = plan(
    server(relay.port, 'name="far"'),
    server(slapd.port, 'name="near"'),
    seq(
      'server="far" nb="2" duration="2.5s"',
      `<op type="watch" mode="syncrepl" base="${PEOPLE}" stamp="description"/>`,
    ),
    seq(
      'server="near" nb="2" rate="40" start="700ms" it="20"',
      `<setup>${bindAs(1)}</setup>`,
      `<op type="modify" dn="uid=user\${random(1,10)},${PEOPLE}"><attr name="description" value="at \${clock()}"/></op>`,
    ),
  );
  const env = { NODE_OPTIONS: `--require ${join(tempFolder({ 'skew.cjs': SKEW }), 'skew.cjs')}` };
  const { report } = await runPlan(xml, { agents: 2, env });

  expect([report.errors, row(report, 'modify').ok]).toEqual([[], 40]);
  const { count, latencyMs } = row(report, 'watch-delivery');
  expect(count).toBeLessThanOrEqual(80);
  expect(report.timeline.flatMap(({ rows }) => rows).reduce((sum, { changes = 0 }) => sum + changes, 0)).toBe(
    row(report, 'watch').changes,
  );
  // On a busy machine a watcher may subscribe after the first writes. More than 40 shows that both agents timed some.
  if (!aboutTime(() => expect(count).toBeGreaterThan(40))) return;
  aboutTime(() => expect(latencyMs.min).toBeGreaterThan(DELAY_MS - 20));
  // A busy machine delays some changes. A clock that is not corrected would move all those of one agent.
  aboutTime(() => expect(latencyMs.min).toBeLessThan(DELAY_MS + 100));
  aboutTime(() => expect(latencyMs.max).toBeLessThan(2000));
  expect(row(report, 'watch').serviceMs.min).toBeGreaterThan(DELAY_MS - 20);
});
