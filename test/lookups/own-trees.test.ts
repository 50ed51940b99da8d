// `run URL` and `init --url` on directories that are laid out as FreeIPA and ApacheDS lay out theirs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { tempFolder } from '../harness/folders.ts';
import { SUFFIX } from '../harness/people.ts';
import { startSlapd } from '../harness/slapd.ts';
import { expectPassed, QUICK } from './quick-run.ts';

const NAMES = ['ann', 'bob', 'eve'];
const OTHER = `ou=other,${SUFFIX}`;
const entry = (dn, objectClass, ...lines) =>
  [`dn: ${dn}`, `objectClass: ${objectClass}`, dn.split(',')[0].replace('=', ': '), ...lines, ''].join('\n');
const branch = (dn) => entry(dn, dn.startsWith('ou=') ? 'organizationalUnit' : 'organizationalRole');
const person = (name, parent, ...lines) =>
  entry(`uid=${name},${parent}`, 'inetOrgPerson', `cn: ${name}`, 'sn: S', ...lines);
const people = (parent) => [branch(parent), ...NAMES.map((name) => person(name, parent, `mail: ${name}@example.com`))];

/** The copies come first, have no address, and name a group's members by their login. */
const compat = (parent) => [
  branch(`cn=compat,${parent}`),
  branch(`cn=users,cn=compat,${parent}`),
  ...NAMES.map((name) => person(name, `cn=users,cn=compat,${parent}`)),
  entry(`cn=staff,cn=compat,${parent}`, 'posixGroup', 'gidNumber: 1', ...NAMES.map((name) => `memberUid: ${name}`)),
];

const LDIF = [
  ...compat(SUFFIX),
  branch(`cn=accounts,${SUFFIX}`),
  ...people(`cn=users,cn=accounts,${SUFFIX}`),
  entry(`cn=staff,cn=accounts,${SUFFIX}`, 'groupOfNames', `member: uid=ann,cn=users,cn=accounts,${SUFFIX}`),
  branch(OTHER),
  ...compat(OTHER),
  ...people(`ou=people,${OTHER}`),
  branch(`ou=twins,${SUFFIX}`),
  ...['a', 'b'].map((name) => entry(`cn=${name},ou=twins,${SUFFIX}`, 'inetOrgPerson', 'sn: S', 'uid: twin')),
  entry(`cn=strangers,ou=twins,${SUFFIX}`, 'groupOfNames', 'member: cn=nobody'),
  branch(`ou=sums,${SUFFIX}`),
  entry(`cn=sum,ou=sums,${SUFFIX}`, 'inetOrgPerson', 'sn: S', 'uid: =1+10'),
].join('\n');

let slapd;
beforeAll(async () => {
  const ownBases = ['ou=config', 'ou=schema', 'ou=system'].map(
    (base) => `database mdb\nsuffix ${base}\ndirectory ${tempFolder()}`,
  );
  slapd = await startSlapd({ people: 0, ldif: LDIF, monitorConfig: ownBases.join('\n') });
});
afterAll(() => slapd?.stop());

async function init(base) {
  const cwd = tempFolder();
  const { code, stdout, stderr } = await runCharge(['init', '--url', slapd.url, '--base', base], { cwd });
  expect(code, stderr).toBe(0);
  return { stdout, read: (name) => readFileSync(join(cwd, name), 'utf8') };
}

describe.concurrent('a sample', () => {
  test("skips the server's own bases and cn=compat, so that each lookup finds one entry", async () => {
    const result = await runCharge(['run', slapd.url, ...QUICK]);
    expectPassed(result, ['by-login', 'by-mail', 'groups']);
    expect(result.stderr).toContain(`Sampled 3 people and 1 group under cn=accounts,${SUFFIX}`);
    expect(result.stderr).toContain('The copies under cn=compat were skipped.');
  });

  test.for([
    [SUFFIX, '1 group'],
    [OTHER, 'no groups'],
  ])('under the given base %s has no copies, and the lookups keep that base', async ([base, groups]) => {
    const { stdout, read } = await init(base);
    expect(stdout).toMatch(new RegExp(`Sampled 3 people and ${groups}[^]*also finds[^]*by-login.*for 3 people`));
    expect(read('charge.conf')).toContain(`name="base" default="${base}"`);
    expect(read('charge-people.csv')).not.toContain('compat');
  });

  test('under cn=compat itself takes the copies', async () => {
    const { stdout } = await init(`cn=compat,${SUFFIX}`);
    expect(stdout).toMatch(/Sampled 3 people and 1 group[^]*by-login.*for 3 people/);
    expect(stdout).not.toContain('skipped');
  });

  test('says why each lookup is left out', async () => {
    const { stdout } = await init(`ou=twins,${SUFFIX}`);
    expect(stdout.match(/.*left out.*/g)).toEqual([
      'Each value of uid belongs to several of the sampled people, so that lookup is left out.',
      'None of the sampled people shows a value of mail, so that lookup is left out.',
      'No sampled group shows any of these people as a member, so that lookup is left out.',
    ]);
  });

  test('keeps a value that looks like a formula exact, and init warns of it', async () => {
    const { stdout, read } = await init(`ou=sums,${SUFFIX}`);
    expect(read('charge-people.csv')).toContain(',"=1+10"\n');
    expect(stdout).toMatch(/Warning: charge-people.csv has 1 value that a spreadsheet.*"=1\+10"/);
  });
});
