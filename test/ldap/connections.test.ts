import { dirname } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { canUnshare } from '../cluster/networks.ts';
import { runCharge, runPlan, startPlan } from '../harness/charge.ts';
import { runProgram } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { findProgram } from '../harness/packages.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { BIND_AS_ADMIN, bindAs, delay, op, plan, results, row, searchPeople, seq, server } from '../harness/plans.ts';
import { startSlapd } from '../harness/slapd.ts';
import { waitFor } from '../harness/wait.ts';

// A thread that came back anonymous would find nothing.
const USERS_ONLY = `access to dn.children="${PEOPLE}" by users read by anonymous auth`;
const FIND = searchPeople('(uid=user1)', 'entries="1"');
const UNBIND = '<op type="unbind"/>';

const searching = (connections) =>
  connections.filter(({ operations }) => operations.some(({ type }) => type === 'search'));

test('after an idle timeout, StartTLS and the last successful bind are repeated before the next op', async () => {
  const slapd = await startSlapd({ tls: true, sasl: true, idleTimeoutSeconds: 2, config: USERS_ONLY });
  // slapd looks for idle connections only when something wakes it.
  const waker = seq('name="waker" duration="6s"', '<op type="whoami"/>', UNBIND, delay(250));
  const xml = plan(
    server(slapd.port, `protocol="ldap+tls" ca="${slapd.authority.certFile}"`),
    seq('name="simple"', bindAs(1), bindAs(2), op('bind', [personDn(3), 'wrong'], 'expect="49"'), delay(6000), FIND),
    seq('name="sasl"', op('bind', ['user4', PASSWORD], 'mechanism="SCRAM-SHA-256"'), delay(6000), FIND),
    waker,
  );
  const { result, connections } = await slapd.record(() => runPlan(xml));
  await slapd.stop();
  expect(results(result.report, 'simple')).toMatchObject({ rebind: { success: 1 }, search: { success: 1 } });
  expect(results(result.report, 'sasl')).toMatchObject({ rebind: { success: 1 }, search: { success: 1 } });
  expect(result.report).toMatchObject({ status: 'passed', reconnects: 2, failovers: 0 });
  const histories = searching(connections).map(({ operations }) =>
    operations.map(({ type, dn }) => `${type} ${dn ?? ''}`.trim()),
  );
  expect(histories).toContainEqual(['starttls', `bind ${personDn(2)}`, `search ${PEOPLE}`]);
  expect(histories).toContainEqual(['starttls', 'bind', 'bind', `search ${PEOPLE}`]);
});

describe('with two servers', () => {
  let first;
  let second;

  beforeAll(async () => void ([first, second] = await Promise.all([startSlapd(), startSlapd()])));
  afterAll(() => Promise.all([first.stop(), second.stop()]));

  test('round-robin spreads connections over the hosts, source takes turns, and the report agrees', async () => {
    const hosts = `host="127.0.0.1:${first.port} 127.0.0.1:${second.port}"`;
    const xml = plan(
      `<server ${hosts} balance="round-robin" source="127.0.0.2 127.0.0.3" ldapversion="3"/>`,
      seq('nb="4" it="6"', bindAs(1), FIND, UNBIND),
    );
    const one = await first.record(() => second.record(() => runPlan(xml)));
    const { report } = one.result.result;
    for (const { connections } of [one, one.result]) {
      const addresses = searching(connections).map(({ address }) => address);
      expect(addresses.toSorted()).toEqual([...Array(6).fill('127.0.0.2'), ...Array(6).fill('127.0.0.3')]);
    }
    expect(report.hosts).toMatchObject(Array(2).fill({ connections: 12, count: 36, failed: 0 }));
    expect(report).toMatchObject({ reconnects: 0, failovers: 0 });
  });

  test('a first host that hangs is left for the second', async () => {
    const hosts = `host="127.0.0.1:${first.port} 127.0.0.1:${second.port}"`;
    const xml = plan(`<server ${hosts} timeout="2s" ldapversion="3"/>`, seq('it="3"', bindAs(1), FIND));
    first.pause();
    const { result, counts } = await second.record(() => runPlan(xml)).finally(() => first.resume());
    expect(results(result.report)).toEqual({ bind: { timeout: 1, success: 2 }, search: { success: 3 } });
    expect([counts.search, result.report.failovers]).toEqual([3, 1]);
  });

  test('more threads than file descriptors are refused before the run, with the remedy', async () => {
    const cwd = tempFolder({ 'plan.xml': plan(server(first.port), seq('nb="500"', FIND)) });
    const { result, counts } = await first.record(() =>
      runCharge(['run', 'plan.xml', '--workers', '1'], { cwd, prefix: ['prlimit', '--nofile=200:200'] }),
    );
    expect([result.code, counts]).toEqual([3, {}]);
    expect(result.stdout + result.stderr).toMatch(/too few file descriptors[^]*ulimit\s+-n\s+\d+/);
  });

  test("running out of descriptors mid-run is called the generator's fault, and the run recovers", async () => {
    const mark = await first.mark();
    const xml = plan(server(first.port), seq('nb="2" duration="60s"', BIND_AS_ADMIN, UNBIND, delay(20)));
    const { run, agents, finished } = await startPlan(xml, { agents: 1 });
    const limitTo = (count) => runProgram('prlimit', ['--pid', String(agents[0].pid), `--nofile=${count}:`]);
    const binds = () => first.logged(mark).counts.bind ?? 0;
    await waitFor(binds);
    await limitTo(3);
    await waitFor(
      () => /[1-9]\d* (failed|errors?)/.test(run.stderr),
      () => run.stderr,
    );
    const before = binds();
    await limitTo(1000);
    await waitFor(() => binds() > before + 10);
    run.signal('SIGINT');
    const { report } = await finished;
    expect(Object.keys(row(report, 'bind').results)).toEqual(expect.arrayContaining(['success', 'localError']));
    expect(report.warnings).toContainEqual({
      code: 'descriptorsExhausted',
      doubt: true,
      message: expect.stringContaining('ulimit'),
    });
  });
});

test("running out of local ports is called the generator's fault, and source is a remedy", async ({ skip }) => {
  skip(!(await canUnshare('--net')), 'only a network namespace can be given so few ports, and none can be made here');
  const slapd = await startSlapd({ log: false });
  await slapd.stop();
  // The same directory, served inside a namespace that has 40 local ports and ends with the run.
  const script = `${findProgram('ip')} link set lo up && echo 61000 61039 > /proc/sys/net/ipv4/ip_local_port_range &&
    (cd ${dirname(slapd.logFile)} && ${findProgram('slapd')} -f slapd.conf -h ${slapd.url}) && exec "$@"`;
  const prefix = ['unshare', '--net', '--pid', '--mount-proc', '--kill-child', 'sh', '-c', script, 'sh'];
  const run = async (attributes) => {
    const xml = plan(server(slapd.port, attributes), seq('nb="60"', FIND, delay(1500)));
    const args = ['run', 'plan.xml', '--workers', '1', '--json', '-'];
    const { stdout, stderr } = await runCharge(args, { cwd: tempFolder({ 'plan.xml': xml }), prefix });
    expect(stdout, stderr).not.toBe('');
    return JSON.parse(stdout);
  };
  const short = await run('');
  expect(Object.keys(row(short, 'search').results).sort()).toEqual(['localError', 'success']);
  expect(short.warnings).toContainEqual({
    code: 'portsExhausted',
    doubt: true,
    message: expect.stringContaining('`source`'),
  });
  const eased = await run('source="127.0.0.2 127.0.0.3 127.0.0.4"');
  expect(row(eased, 'search').results).toEqual({ success: 60 });
});
