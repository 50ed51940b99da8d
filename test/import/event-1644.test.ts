// Written samples of event 1644 are imported and replayed against Samba, whose log says who bound.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runCharge } from '../harness/charge.ts';
import { EXPORTS, sampleEvent } from '../harness/event-1644.ts';
import { tempFolder } from '../harness/folders.ts';
import { AT_ANY_RATE } from '../harness/plans.ts';
import { canRunSamba, DOMAIN, domainUserDn, startSamba } from '../harness/samba.ts';

const NOTE = 'event 1644 holds only costly searches';
const nested = sampleEvent({
  filter: ` ( &  (memberOf<==>CN=all-staff,${DOMAIN.groups}) ( !  (userAccountControl&2) )  (objectCategory=CN=Person,CN=Schema,CN=Configuration,${DOMAIN.base}) ) `,
  attributes: '[all_with_list]nTSecurityDescriptor',
  controls: 'SDflags:0x7;',
  returned: DOMAIN.users,
  ms: 10,
});
const bySid = sampleEvent({
  filter: ' ( |  (objectSid=S-1-5-32-544)  (FALSE)  (cn=Nobody (at all)) ) ',
  client: '192.0.2.2:50002',
  user: domainUserDn(2),
  ms: 10,
});
const EVENTS = [nested, bySid, sampleEvent({ client: 'SAM' }), nested, bySid].map((event, at) => ({
  ...event,
  time: `2026-03-04T15:00:00.${at}000000Z`,
}));

test('capacity takes the XML of events for a source, and not for a plan', async () => {
  const cwd = tempFolder({ 'events.xml': EXPORTS['indented XML with a root']([sampleEvent({ client: 'SAM' })]) });
  const { stderr } = await runCharge(['capacity', 'events.xml', '--server', 'ldap://127.0.0.1:1'], { cwd });
  expect(stderr).toContain("the domain controller's own searches");
});

describe.skipIf(!canRunSamba())('event 1644 against Samba', () => {
  const cwd = tempFolder({
    'events.xml': EXPORTS['XML on one line'](EVENTS.toReversed()),
    'accounts.csv': `dn,password\nexample\\User1,${DOMAIN.password}\n"${domainUserDn(2)}",${DOMAIN.password}\n`,
  });
  let samba;
  beforeAll(async () => void (samba = await startSamba({ settings: { 'ldap server require strong auth': 'no' } })));
  afterAll(() => samba.kill());

  async function run(...args) {
    const mark = samba.mark();
    const options = ['--server', samba.url, '--workers', '1', '--json', 'report.json', ...AT_ANY_RATE];
    const { stderr } = await runCharge([...args, ...options], { cwd });
    const { errors, operations } = JSON.parse(readFileSync(join(cwd, 'report.json'), 'utf8'));
    expect(errors, stderr).toEqual([]);
    const searches = operations.filter(({ type }) => type === 'search');
    const bound = [...samba.logText(mark).matchAll(/"becameAccount": "(\w+)"/g)].map(([, name]) => name);
    expect(new Set(bound)).toEqual(new Set(['user1', 'user2']));
    return { stderr, searches };
  }

  test('is replayed as its users, and finds what the events say', async () => {
    const { stderr, searches } = await run('replay', 'events.xml', '--accounts', 'accounts.csv');
    expect(searches.map(({ label, ok, entries }) => [label, ok, entries]).sort()).toEqual([
      ['user1/by-memberof', 2, 2 * DOMAIN.users],
      ['user2/by-objectsid', 2, 2],
    ]);
    expect(stderr.replace(/\s+/g, ' ')).toContain(NOTE);
  });

  test('gives a plan that does the same', async () => {
    const imported = await runCharge(['import', 'events.xml', '--accounts', 'accounts.csv', '--out', 'plan.xml'], {
      cwd,
    });
    expect(imported.stdout).toContain(NOTE);
    const { searches } = await run('run', 'plan.xml', '-D', 'duration=1s');
    expect(searches.map(({ ok, entries }) => entries / ok).sort()).toEqual([1, DOMAIN.users]);
  });
});
