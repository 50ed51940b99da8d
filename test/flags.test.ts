// Flags that contradict each other, and files that a flag names but that cannot be read or written.
import { describe, expect, test } from 'vitest';
import { runCharge } from './harness/charge.ts';
import { tempFolder } from './harness/folders.ts';
import { freePort } from './harness/ports.ts';

const PLAN = `<charge>
  <server url="ldap://127.0.0.1:PORT"/>
  <seq rate="10" duration="1s"><op type="whoami"/></seq>
</charge>`;

/** PORT, in the line and in the plan, stands for a port on which nothing listens. */
async function charge(line: string, env = {}) {
  const port = String(await freePort());
  const cwd = tempFolder({ 'plan.xml': PLAN.replace('PORT', port) });
  return runCharge(line.replace('PORT', port).split(' '), { cwd, env });
}

describe.concurrent('a command', () => {
  test.for(['run', 'capacity'])('%s does not ignore --controller beside agents of its own', async (command) => {
    const url = `http://127.0.0.1:${await freePort()}`;
    const typed = await charge(`${command} plan.xml --agent-command false --controller ${url}`);
    expect(typed).toMatchObject({ code: 2, stderr: expect.stringContaining('a controller has its own agents') });
    const inherited = await charge(`${command} plan.xml --agent-command false`, { CHARGE_CONTROLLER: url });
    expect(inherited.stdout + inherited.stderr).toContain('No agent from --agent-command');
  });

  test.for([
    ['run plan.xml --ssh @hosts', /--ssh: cannot read hosts: there is no such file/],
    ['runs --controller http://127.0.0.1:PORT --token-file token', /--token-file: cannot read token: there is no such/],
    ['init --url ldap://127.0.0.1:PORT --bind-dn cn=a -y pw', /--password-file: cannot read pw: there is no such/],
  ] as const)('%s names the file that is missing', async ([line, message]) => {
    expect(await charge(line)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });

  test('names the file that it cannot write', async () => {
    expect(await charge('populate --count 1 --base dc=example --plan /dev/full')).toMatchObject({
      code: 3,
      stderr: 'error: cannot write /dev/full: the disk is full\n',
    });
  });
});
