import { Attribute, Change } from 'ldapts';
import { existsSync, readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCharge, runPlan, startCharge } from './harness/charge.ts';
import { start389 } from './harness/ds389.ts';
import { tempFolder } from './harness/folders.ts';
import { ADMIN, PEOPLE, personDn, SUFFIX } from './harness/people.ts';
import { startSlapd } from './harness/slapd.ts';
import { waitFor } from './harness/wait.ts';

const AWKWARD_BASE = `ou=Zoë \\, #1 & (\${password}),${SUFFIX}`;
const AS_ADMIN = { CHARGE_BIND_PASSWORD: ADMIN.password };

const populate = (cwd, ...args) => runCharge(['populate', ...args], { cwd, env: AS_ADMIN });
const into = ({ url }, base) => ['--url', url, '--bind-dn', ADMIN.dn, '--base', base];
const read = (folder, name) => readFileSync(join(folder, name), 'utf8');
const entriesOf = (server, base = SUFFIX, attributes = ['*']) =>
  server.asAdmin(async (client) => (await client.search(base, { attributes })).searchEntries);

async function expectPlanToPass(folder, server, env = {}) {
  const args = [
    '--server',
    `default=${server.url}`,
    '-D',
    'duration=1s',
    '-D',
    'logins=40',
    '--threshold',
    'unstarted<100%',
  ];
  const { code, report } = await runPlan(read(folder, 'plan.xml'), { args, env });
  const searches = report.operations.filter(({ type }) => type === 'search');
  expect([code, report.errors, searches.length]).toEqual([0, [], 4]);
  for (const { count, entries } of searches) expect([count > 0, entries]).toEqual([true, count]);
}

describe('LDIF', () => {
  test.each([
    ['slapd', [], (ldif) => startSlapd({ empty: true, ldif })],
    ['389 DS', ['--aci'], (ldif) => start389({ empty: true, withoutAccess: true, ldif })],
  ])('loads into an empty %s, where every search of the plan finds its entry', async (_, flags, start) => {
    const folder = tempFolder();
    await populate(
      folder,
      '--count',
      '260',
      '--base',
      AWKWARD_BASE,
      '--ldif',
      'a.ldif',
      '--plan',
      'plan.xml',
      ...flags,
    );
    const server = await start(read(folder, 'a.ldif'));
    expect(await entriesOf(server, SUFFIX, ['1.1'])).toHaveLength(4 + 260 + 11);
    await expectPlanToPass(folder, server);
    await server.stop();
  });

  test('depends on the seed alone, resumes, and never replaces another file', async () => {
    const folder = tempFolder({ 'mine.xml': 'mine' });
    const write = (file, ...more) => populate(folder, '--count', '500', '--base', SUFFIX, '--ldif', file, ...more);
    const { stdout } = await write('-');
    await write('a.ldif');
    truncateSync(join(folder, 'a.ldif'), 100_001);
    expect((await write('a.ldif')).code).toBe(0);
    expect(await write('a.ldif', '--seed', '2')).toMatchObject({ code: 2, stderr: expect.stringContaining('--force') });
    expect(read(folder, 'a.ldif')).toBe(stdout);
    expect(stdout).not.toContain('secret');
    await write('a.ldif', '--seed', '2', '--force');
    expect(read(folder, 'a.ldif')).not.toBe(stdout);
    expect((await write('b.ldif', '--plan', 'mine.xml')).code).toBe(2);
    expect([read(folder, 'mine.xml'), existsSync(join(folder, 'b.ldif'))]).toEqual(['mine', false]);
  });

  test('streams: 45 MB of it fit through a heap of 24 MB', async () => {
    const env = { NODE_OPTIONS: '--max-old-space-size=24' };
    const { code } = await runCharge(['populate', '--count', '90000', '--base', SUFFIX, '--ldif', '/dev/null'], {
      env,
    });
    expect(code).toBe(0);
  });
});

describe('in a server', () => {
  let slapd;
  beforeAll(async () => {
    slapd = await startSlapd({ people: 3, tls: true, config: 'limits users size=100' });
  });
  afterAll(() => slapd.stop());

  test('an interrupted run resumes, a larger count adds the rest, and --remove leaves what was there', async () => {
    const before = await entriesOf(slapd);
    const base = `ou=deep,${AWKWARD_BASE}`;
    const folder = tempFolder({ password: `${ADMIN.password}\n` });
    await populate(folder, ...into(slapd, base), '--count', '30');
    const mark = await slapd.mark();
    const first = startCharge(['populate', ...into(slapd, base), '--count', '10000000'], { env: AS_ADMIN });
    await waitFor(() => slapd.logged(mark).counts.add > 50);
    expect((await first.kill('SIGINT')).code).toBe(130);

    const present = (await entriesOf(slapd, base, ['1.1'])).length;
    const count = 25 * Math.ceil(present / 25) + 500;
    const secure = ['--starttls', '--ca', slapd.authority.certFile, '--password-file', 'password'];
    const { operations, result } = await slapd.record(() =>
      runCharge(['populate', ...into(slapd, base), ...secure, '--count', String(count), '--plan', 'plan.xml'], {
        cwd: folder,
      }),
    );
    const all = await entriesOf(slapd, base, ['member']);
    expect([result.code, all.length]).toEqual([0, 3 + count + count / 25]);
    expect(operations.filter(({ type, result }) => type === 'add' && result === 0)).toHaveLength(all.length - present);
    expect(all.flatMap(({ member }) => member)).toHaveLength(count);
    await expectPlanToPass(folder, slapd);

    // As someone to whom the size limit applies.
    const asUser = ['--url', slapd.url, '-D', personDn(1), '-w', 'secret', '--base', base];
    expect((await populate(folder, ...asUser, '--remove')).code).toBe(0);
    expect(await entriesOf(slapd)).toEqual(before);
  });

  test("somebody else's entries of the same name are neither changed nor removed, nor is another prefix", async () => {
    const before = await entriesOf(slapd);
    const clash = await populate(tempFolder(), ...into(slapd, SUFFIX), '--count', '10');
    expect(clash).toMatchObject({ code: 1, stderr: expect.stringMatching(/3 entries, such as uid=user1,/) });
    await populate(tempFolder(), ...into(slapd, SUFFIX), '--count', '2', '--prefix', 'user-b');
    const modification = new Attribute({ type: 'description', values: ['changed by a plan'] });
    await slapd.asAdmin((client) => client.modify(personDn(7), new Change({ operation: 'replace', modification })));
    await populate(tempFolder(), ...into(slapd, SUFFIX), '--remove');
    const uids = (await entriesOf(slapd, PEOPLE)).flatMap(({ uid }) => uid ?? []);
    expect(uids.sort()).toEqual(['user-b1', 'user-b2', 'user1', 'user2', 'user3']);
    await populate(tempFolder(), ...into(slapd, SUFFIX), '--remove', '--prefix', 'user-b');
    expect(await entriesOf(slapd)).toEqual(before);
  });

  test('an empty 389 DS gets its suffix and an access rule, and the people their own password', async () => {
    const server = await start389({ empty: true });
    const cwd = tempFolder();
    const env = { ...AS_ADMIN, CHARGE_USER_PASSWORD: 'pä$$ #word' };
    const { code } = await runCharge(['populate', ...into(server, SUFFIX), '--count', '60', '--plan', 'plan.xml'], {
      cwd,
      env,
    });
    expect([code, read(cwd, 'plan.xml').includes('#word')]).toEqual([0, false]);
    await expectPlanToPass(cwd, server, env);
    expect((await populate(cwd, ...into(server, SUFFIX), '--remove')).stderr).toContain('Deleted 66 entries');
    await server.stop();
  });

  test('a wrong password is tried once, and each refusal names its cause', async () => {
    const attempt = (...args) => runCharge(['populate', '--count', '500', '--base', `ou=x,${SUFFIX}`, ...args]);
    const refusal = (code, text) => ({ code, stderr: expect.stringContaining(text) });
    const { counts, result } = await slapd.record(() => attempt('--url', slapd.url, '-D', ADMIN.dn, '-w', 'wrong'));
    expect(result).toMatchObject(refusal(3, 'invalidCredentials'));
    expect(counts).toEqual({ bind: 1 });
    expect(await attempt('--url', slapd.url)).toMatchObject(refusal(3, '--bind-dn'));
    expect(await attempt('--url', slapd.ldapsUrl)).toMatchObject(refusal(3, '--ca'));
    expect(await attempt('--url', slapd.url, '-D', ADMIN.dn)).toMatchObject(refusal(2, 'needs a password'));
    expect(await attempt('--url', slapd.url, '--base', 'o=other')).toMatchObject(refusal(2, `holds ${SUFFIX}`));
    expect(await attempt('--ldif', 'a', '--base', 'example.com')).toMatchObject(refusal(2, 'is not a DN'));
  });
});
