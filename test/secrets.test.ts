// One rule says what is secret, and every output follows it.
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parsePlan } from '../apps/sdk/src/plan/parsed-plan.ts';
import { runCharge } from './harness/charge.ts';
import { tempFolder } from './harness/folders.ts';
import { PEOPLE } from './harness/people.ts';
import { plan, seq, server } from './harness/plans.ts';
import { startSlapd } from './harness/slapd.ts';

let slapd;
beforeAll(async () => void (slapd = await startSlapd({ people: 1, provider: true })));
afterAll(() => slapd?.stop());

const DATA = '<data name="u" file="u.csv"/>';
const search = (filter, more = '') => `<op type="search" base="${PEOPLE}" filter="${filter}" ${more}/>`;
const modify = (name, value) => `<op type="modify" dn="${PEOPLE}"><attr name="${name}" value="${value}"/></op>`;
const FROM_LIST = `<op type="delete"><items file="u.csv"><item value="cn=\${password},${PEOPLE}"/></items></op>`;

const PLANS = {
  'a column in a filter': [DATA, seq('', search('(description=${u.password})'))],
  'a column in other attributes, a DN and a list of attributes': [
    DATA,
    seq(
      '',
      modify('description', 'was ${u.pin}'),
      '<op type="compare" dn="cn=${u.password},o=x" attribute="cn" value="a"/>',
      search('(cn=a)', 'attributes="${u.passphrase}"'),
    ),
  ],
  "a column in a watch's filter": [
    DATA,
    seq('duration="200ms"', `<op type="watch" mode="syncrepl" base="${PEOPLE}" filter="(cn=\${u.password})"/>`),
  ],
  "a column of a list's file": [seq('', FROM_LIST)],
  'params that are named or used as a password': [
    '<param name="password" default="hunter2"/><param name="word" env="WORD"/>',
    seq('', search('(|(cn=${password})(sn=${word}))'), '<op type="bind" dn="cn=a" password="${word}"/>'),
  ],
  'attributes that a recording hides': [
    seq('', modify('olcRootPW', 'hunter2'), search('(|(2.5.4.35=hunter3)(ipaNTHash=hunter4))')),
  ],
};

describe.concurrent('check, trace and the report mask', () => {
  test.for(Object.keys(PLANS))('%s', async (name) => {
    const cwd = tempFolder({
      'charge.conf': plan(server(slapd.port), ...PLANS[name]),
      'u.csv': 'password,pin,passphrase\nhunter2,hunter3,hunter4\n',
    });
    const shown: string[] = [];
    for (const args of [['check', '--sample', '5'], ['trace'], ['run', '--workers', '1', '--json', '-']]) {
      const { stdout, stderr } = await runCharge(args, { cwd, env: { WORD: 'hunter5' } });
      expect(stdout + stderr).toMatch(/\*\*\*|hunter/);
      if (/hunter/.test(stdout + stderr)) shown.push(args[0]);
    }
    expect(shown).toEqual([]);
  });
});

test.for([
  '<op type="search" base="o=x" scope="${u.password}"/>',
  '<op type="search" base="o=x" attributes="cn,${u.password}"/>',
])('a fault does not quote a secret cell: %s', async (op) => {
  const cwd = tempFolder({ 'charge.conf': plan(server(389), DATA, seq('', op)), 'u.csv': 'password\n(hunter2 !\n' });
  const { stderr } = await runCharge(['check'], { cwd });
  expect(stderr).toContain('with row 1');
  expect(stderr).not.toContain('hunter2');
});

const XML = plan(server(389), seq('', '<op type="bind" dn="cn=a" password="hunter2"/>'));

test.for([
  ['after other text', `plan: ${XML}`],
  ['after a byte order mark that was misread', `ï»¿${XML.replaceAll('\n', '')}`],
  ['in JSON', JSON.stringify(XML)],
  ['without its first character', XML.slice(1).repeat(3)],
  ['escaped', XML.replaceAll('<', '&lt;').replaceAll('\n', '')],
])('XML %s, which is taken for a path, is not quoted', ([, text]) => {
  let error;
  try {
    parsePlan(text);
  } catch (thrown) {
    error = thrown;
  }
  expect(inspect(error)).not.toContain('hunter2');
  expect(error.message).toMatch(/looks like the content of a file/);
});

test('nor does a command quote XML that is given in place of a file', async () => {
  const { code, stderr } = await runCharge(['check', XML]);
  expect([code, stderr.includes('hunter2')]).toEqual([2, false]);
});
