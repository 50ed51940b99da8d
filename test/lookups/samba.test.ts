// The URL commands and `charge trace` against a domain controller with Samba's default security.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCluster } from '../cluster/cluster.ts';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { canRunSamba, DOMAIN, startSamba } from '../harness/samba.ts';
import { expectPassed, firstTrial, QUICK } from './quick-run.ts';

const LOOKUPS = ['by-login', 'by-mail', 'groups'];
const USER = ['--bind-dn', 'user1@example.com'];
const SERVICE = ['--service', `ldap/${DOMAIN.host}`];
// Samba queues only ten connections that it has not yet accepted. This rate opens eight.
const GENTLE = [...QUICK, '--rate', '32', '--duration', '1s'];
// The built-in accounts are in several groups each, so their searches find more than one entry.
const OUR_USERS = [...GENTLE, '--filter', '(sAMAccountName=user*)'];

describe.skipIf(!canRunSamba())('against Samba', () => {
  let samba, env;
  beforeAll(async () => {
    samba = await startSamba();
    env = { KRB5_CONFIG: samba.env.KRB5_CONFIG, CHARGE_BIND_PASSWORD: DOMAIN.password };
  });
  afterAll(() => samba?.kill());

  test('over TLS it needs only credentials, samples by sAMAccountName, and binds as nobody else', async () => {
    const mark = samba.mark();
    const args = [samba.ldapsUrl, '--ca', samba.authority.certFile, ...USER, ...GENTLE];
    const { code, stdout, stderr } = await runCharge(args, { env });
    expect(code, stdout + stderr).toBe(0);
    expect(stderr).toMatch(/Sampled 5\d people and \d+ groups under DC=example,DC=com \(Active Directory\)/);
    expect(stderr).toMatch(/by-login +\(sAMAccountName=…\)[^]*by-mail[^]*groups +\(member=…\)/);
    expect(new Set(samba.logText(mark).match(/(?<="clientAccount": ")[^"]+/g))).toEqual(new Set([USER[1]]));
  });

  test.for([
    ['GSSAPI', () => SERVICE],
    ['GSS-SPNEGO', () => [...SERVICE, '--keytab', samba.keytabFile, '--protection', 'sign']],
    ['NTLM', () => []],
  ])('on port 389 it binds with %s', async ([mechanism, more]) => {
    const args = [samba.url, ...USER, '--mechanism', mechanism, ...more(), ...OUR_USERS];
    expectPassed(await runCharge(args, { env }), LOOKUPS);
  });

  test('init writes a plan that trace shows in clear, although the connection is sealed', async () => {
    const cwd = tempFolder();
    const init = ['init', '--url', samba.url, ...USER, '--mechanism', 'GSS-SPNEGO', ...SERVICE];
    expect(await runCharge(init, { cwd, env })).toMatchObject({ code: 0 });
    const { code, stdout, stderr } = await runCharge(['trace', '--iterations', '8'], { cwd, env });
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/mechanism: GSS-SPNEGO[^]*messages are protected: .*seal[^]*filter: \(sAMAccountName=/);
    expect(stdout + readFileSync(join(cwd, 'charge.conf'), 'utf8')).not.toContain(DOMAIN.password);
  });

  test("run and capacity use Kerberos on a controller's agent, which has no krb5.conf", async (context) => {
    const { url } = await startCluster(context, { agents: 1 });
    const args = [samba.url, ...USER, '--mechanism', 'GSSAPI', ...SERVICE, '--controller', url, '--json', '-'];
    const gentle = ['--duration', '500ms', '--rate', '20', '--threshold', 'p50<9s'];
    const run = await runCharge(['run', ...args, ...gentle], { env });
    const { agents, operations } = JSON.parse(run.stdout);
    expect(agents).toMatchObject([{ name: 'agent1' }]);
    expect(operations.find(({ type }) => type === 'bind')).toMatchObject({ ok: 5, failed: 0 });
    expect(await firstTrial([...args, ...gentle], { env })).toMatchObject({ offered: 20, errorPercent: 0 });
  });

  test.for([
    ['no bind', [], 2, /no people.*--bind-dn/],
    ['a simple bind on port 389', USER, 3, /strongerAuthRequired.*--starttls.*--mechanism/],
    ['Kerberos to an address', [...USER, '--mechanism', 'GSSAPI'], 3, /--service/],
  ])('with %s it says what to do', async ([, args, exitCode, message]) => {
    const { code, stderr } = await runCharge([samba.url, ...args], { env });
    expect(stderr).toMatch(message);
    expect(code).toBe(exitCode);
  });
});
