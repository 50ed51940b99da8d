// A command whose terminal is closed. `script` holds the terminal, so killing it is a real hang-up.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { ENDLESS, searchPlan } from '../cluster/cluster.ts';
import { CHARGE } from '../harness/charge.ts';
import { Child } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { startSlapd } from '../harness/slapd.ts';
import { isAlive, startSshd } from '../harness/sshd.ts';
import { waitFor } from '../harness/wait.ts';
import { AS_ADMIN, marker, plan, server, surnameOn } from '../observers/observing.ts';

const COMMAND = `'${process.execPath}' '${CHARGE}'`;

let slapd;
beforeAll(async () => void (slapd = await startSlapd()));
afterAll(() => slapd?.stop());

/** The shell passes the hang-up on to its job, as a login shell does, and stays to note the exit code. */
const SHELL = (line) => `trap 'kill -HUP $!; : > told' HUP
  ${line} &
  echo $! > pid
  wait $!; wait $!; echo $? > code`;

function inTerminal({ onTestFinished }, line, { xml = searchPlan('127.0.0.1', slapd.port, ENDLESS), env = {} } = {}) {
  const [cwd, temporary] = [tempFolder({ 'plan.xml': xml }), tempFolder()];
  const terminal = new Child('script', ['-qfc', SHELL(line), '/dev/null'], {
    cwd,
    env: { SHELL: '/bin/sh', TERM: 'xterm', TMPDIR: temporary, _: undefined, ...env },
  });
  const read = (name) => (existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), 'utf8') : '');
  const signal = (name) => isAlive(Number(read('pid'))) && process.kill(Number(read('pid')), name);
  onTestFinished(() => void (terminal.signal('SIGKILL'), signal('SIGKILL')));
  return {
    ...{ terminal, temporary, read, signal },
    hangUp: () => terminal.kill().then(() => waitFor(() => existsSync(join(cwd, 'told')))),
    exitCode: async () => Number(await waitFor(() => read('code'))),
  };
}

describe.concurrent('when the terminal is closed', () => {
  test.for(['', '--ssh one'])(
    'run %s writes its report, restores the marker and ends its agents',
    async (flags, context) => {
      const [first, sshd] = await Promise.all([startSlapd(), startSshd()]);
      context.onTestFinished(async () => void (await Promise.all([first.stop(), sshd.stop()])));
      const hosts = sshd.hosts({ one: {} });
      const servers = server('default', first) + server('other', slapd, 'timeout="10m"');
      const xml = plan(servers + marker(`to="other" ${AS_ADMIN}`), ENDLESS);
      const line = `${COMMAND} run plan.xml ${flags} --workers 1 --json r.json --html r.html`;
      const run = inTerminal(context, line, { xml, env: hosts.env });
      await waitFor(async () => (await surnameOn(first)) !== 'Number1');
      await run.hangUp();

      context.expect([await run.exitCode(), await surnameOn(first), hosts.running()]).toEqual([129, 'Number1', []]);
      context
        .expect(JSON.parse(run.read('r.json')))
        .toMatchObject({ status: 'cancelled', reason: 'Stopped by SIGHUP.' });
      context.expect(run.read('r.html')).toContain('</html>');
      context.expect(readdirSync(run.temporary)).toEqual([]);
    },
  );

  test('a report that was meant for the terminal is kept in the temporary folder', async (context) => {
    const run = inTerminal(context, `${COMMAND} run plan.xml --workers 1`);
    await run.terminal.waitForOutput(/\/s/);
    await run.hangUp();
    context.expect(await run.exitCode()).toBe(129);
    const kept = readdirSync(run.temporary).map((name) => readFileSync(join(run.temporary, name, 'report.json')));
    context.expect(kept.map((json) => JSON.parse(String(json)).status)).toEqual(['cancelled']);
  });

  test('so is that of a run under nohup whose reader has gone', async (context) => {
    const xml = searchPlan('127.0.0.1', slapd.port, 'it="1"');
    const run = inTerminal(context, `nohup ${COMMAND} run plan.xml --workers 1 | true`, { xml });
    await run.exitCode();
    context.expect(readdirSync(run.temporary)).toHaveLength(1);
  });

  test.for([
    ['controller --listen 127.0.0.1:0', /listening on/],
    ['demo --serve 0', /In another terminal/],
  ])('%s ends in good order', async ([args, ready], context) => {
    const service = inTerminal(context, `${COMMAND} ${args}`);
    await service.terminal.waitForOutput(ready);
    await service.hangUp();
    context.expect(await service.exitCode()).toBe(0);
  });

  test.for([
    ['from a terminal', (line) => `nohup ${line}`],
    ['by bash, without a terminal', (line) => `setsid bash -c "nohup ${line}" > nohup.out 2>&1`],
  ])('a run goes on under a nohup that was started %s', async ([, under], context) => {
    const run = inTerminal(context, under(`${COMMAND} run plan.xml --workers 1 --json r.json`));
    await waitFor(() => run.read('nohup.out').includes('/s'));
    await run.hangUp();
    // Of two signals that are pending, SIGHUP is delivered first.
    run.signal('SIGTERM');
    context.expect([await run.exitCode(), run.read('r.json')]).toEqual([143, context.expect.stringMatching(/SIGTERM/)]);
  });
});
