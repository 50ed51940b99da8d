import { expect, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';
import { AS_ADMIN, marker, observe, plan, server, surnameOn } from './observing.ts';

test('a marker that never arrives is a failure, and so is one that cannot be written', async () => {
  const [first, unrelated] = await Promise.all([startSlapd(), startSlapd()]);
  const servers = server('default', first) + server('other', unrelated, 'timeout="1s"');
  const { code, report } = await runPlan(plan(servers + marker(`to="other" ${AS_ADMIN}`)));
  const row = report.operations.find(({ type }) => type === 'replication');
  expect([code, report.totals.failed, row.ok, row.results]).toEqual([1, 0, 0, { timeout: row.count }]);
  expect(row.latencyMs.min).toBeGreaterThan(990);

  const anonymous = await observe(servers + marker('to="other"'));
  await anonymous.stop();
  expect(anonymous.failures).toEqual([
    { name: 'other', result: 8, message: expect.stringContaining('could not be written') },
  ]);

  const cancelled = await observe(
    server('default', first) + server('other', unrelated, 'timeout="10m"') + marker(`to="other" ${AS_ADMIN}`),
  );
  await waitFor(async () => (await surnameOn(first)) !== 'Number1');
  await Promise.all([cancelled.stop(), cancelled.stop({ hurry: true })]);
  expect([cancelled.failures, cancelled.delays, await surnameOn(first)]).toEqual([[], [], 'Number1']);
  await Promise.all([first.stop(), unrelated.stop()]);
});
