// What the commands say before and during the load, and what --strict makes of a doubt.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCluster } from './cluster/cluster.ts';
import { runPlan, startCharge } from './harness/charge.ts';
import { tempFolder } from './harness/folders.ts';
import { PEOPLE } from './harness/people.ts';
import { plan, searchPeople, seq, server } from './harness/plans.ts';
import { freePort } from './harness/ports.ts';
import { startSlapd } from './harness/slapd.ts';

let slapd;
beforeAll(async () => void (slapd = await startSlapd()));
afterAll(() => slapd?.stop());

describe.concurrent('while a run has not ended', () => {
  const failing = `<op type="search" base="ou=typo,${PEOPLE}"/>`;
  const delayInNanoseconds = '<op type="delay"><items><item value="500"/></items></op>';

  test.for(['run', 'capacity', 'submit'])('%s has warned once, and names the error', async (command, context) => {
    const withHostDown = `<server url="${slapd.url} ldap://127.0.0.1:${await freePort()}"/>`;
    const xml = plan(withHostDown, seq('nb="2" rate="10" duration="170s"', failing, delayInNanoseconds));
    const where = {
      run: async () => ['--workers', '1'],
      capacity: async () => ['--workers', '1', '--step', '170s'],
      submit: async () => ['--controller', (await startCluster(context, { slapd, agents: 1 })).url],
    };
    const charge = startCharge([command, ...(await where[command]())], { cwd: tempFolder({ 'charge.conf': xml }) });
    // A search ends by itself when its first, light run fails.
    await charge.waitForOutput(command === 'capacity' ? /failed with noSuchObject/ : /errors? \(noSuchObject\)/);
    expect(charge.stderr).toMatch(/^warning: .*nanoseconds/);
    if (command !== 'submit') expect(charge.stderr).toContain('[hostUnreachable]');
    charge.signal('SIGINT');
    const { stdout, stderr } = await charge.ended;
    expect(stderr.match(/^warning: .*nanoseconds/gm)).toHaveLength(1);
    expect((command === 'submit' ? stdout + stderr : stderr).match(/\[hostUnreachable]/g)).toHaveLength(1);
  });
});

test('--strict makes a run with a doubt incomplete, on local and on remote agents', async () => {
  const xml = plan(server(slapd.port), seq('it="5"', searchPeople('(uid=user1)')));
  const args = ['--threshold', 'p99<1m'];
  const strict = [...args, '--strict'];
  const runs = await Promise.all([
    runPlan(xml, { args }),
    runPlan(xml, { args: strict }),
    runPlan(xml, { args: strict, agents: 1 }),
  ]);
  expect(runs.map(({ code, report }) => `${code} ${report.status}`)).toEqual([
    '0 passed',
    '3 incomplete',
    '3 incomplete',
  ]);
  for (const { stdout } of runs) expect(stdout).toContain('[fewSamples]');
});
