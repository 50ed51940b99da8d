// The URL commands, `charge trace` and `charge record` against a domain controller with Samba's default security.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startCluster } from '../cluster/cluster.ts';
import { runCharge } from '../harness/charge.ts';
import { Child } from '../harness/child.ts';
import { tempFolder } from '../harness/folders.ts';
import { canRunSamba, DOMAIN, startSamba } from '../harness/samba.ts';
import { endingTls, spellingsOf, startRecorder } from '../record/recorder.ts';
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

  async function ldbsearch(url, ...login) {
    const cwd = tempFolder({ 'smb.conf': '[global]\ntls verify peer = no_check\n' });
    const search = ['-b', DOMAIN.people, '(sAMAccountName=user1*)', 'mail'];
    const args = ['--configfile=smb.conf', '-H', url, ...login, `--password=${DOMAIN.password}`, ...search];
    const { code, stdout, stderr } = await new Child('ldbsearch', args, { cwd, env: { KRB5_CONFIG: env.KRB5_CONFIG } })
      .ended;
    expect(code, stdout + stderr).toBe(0);
    return stdout;
  }

  test("Samba's client gets the same answers through record, where a sealed connection passes unread", async () => {
    const login = ['-U', `${DOMAIN.name}\\user1`, '--use-kerberos=off', '--option=client ldap sasl wrapping=seal'];
    const recorder = await startRecorder(samba.url);
    expect(await ldbsearch(recorder.url, ...login)).toBe(await ldbsearch(samba.url, ...login));
    expect((await recorder.stop()).warnings).toEqual([expect.stringContaining('signs or seals')]);
    expect(recorder.lines().slice(-3)).toMatchObject([
      { type: 'bind', mechanism: 'GSS-SPNEGO', user: 'EXAMPLE\\user1', result: 0 },
      { type: 'opaque', reason: 'a SASL layer' },
      { type: 'close' },
    ]);
  });

  test("record reads the requests of Samba's client after a simple bind over TLS", async () => {
    const login = '--simple-bind-dn=user1@example.com';
    const args = ['--ca', samba.authority.certFile, ...endingTls(await samba.authority.issueServer())];
    const recorder = await startRecorder(samba.ldapsUrl, args);
    expect(await ldbsearch(recorder.ldapsUrl, login)).toBe(await ldbsearch(samba.ldapsUrl, login));
    expect(await recorder.stop()).toMatchObject({ code: 0, warnings: [] });
    expect(recorder.lines().filter(({ type, dn }) => type === 'bind' || dn === DOMAIN.people)).toMatchObject([
      { type: 'bind', dn: 'user1@example.com', result: 0 },
      { type: 'search', filter: '(sAMAccountName=user1*)', result: 0, entries: 11 },
    ]);
    for (const spelling of spellingsOf(DOMAIN.password))
      expect(readFileSync(recorder.file, 'utf8')).not.toContain(spelling);
  });

  test.for([
    ['no bind', [], 2, /no people.*--bind-dn/],
    ['a simple bind on port 389', USER, 3, /strongerAuthRequired.*--starttls.*--mechanism/],
    ['an unknown Kerberos service', [...USER, '--mechanism', 'GSSAPI', '--service', 'ldap/other'], 3, /--service/],
  ])('with %s it says what to do', async ([, args, exitCode, message]) => {
    const { code, stderr } = await runCharge([samba.url, ...args], { env });
    expect(stderr).toMatch(message);
    expect(code).toBe(exitCode);
  });
});
