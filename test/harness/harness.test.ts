// Other tests take the harness's word for what a server saw, so that word is checked here against known traffic.
import { Attribute, Change, Client } from 'ldapts';
import { chmodSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runProgram } from './child.ts';
import { ROOT, tempFolder } from './folders.ts';
import { PASSWORD, PEOPLE, personDn } from './people.ts';
import { isListening } from './ports.ts';
import { startRedis } from './redis.ts';
import { PROXY } from './slapd-config.ts';
import { startSlapd, type Slapd } from './slapd.ts';

let slapd: Slapd;
beforeAll(async () => {
  slapd = await startSlapd({
    tls: true,
    sasl: true,
    ppolicy: true,
    sssvlv: true,
    proxyAuthorization: true,
    provider: true,
  });
});
afterAll(() => slapd.stop());

test('the log and the counters hold exactly what a client did', async () => {
  const before = await slapd.counters();
  const { operations, connections } = await slapd.record(async () => {
    const client = new Client({ url: slapd.url });
    await client.bind(personDn(1), PASSWORD);
    await client.search(PEOPLE, { scope: 'one', filter: '(uid=user2)', attributes: ['cn', 'sn'] });
    const modification = new Attribute({ type: 'description', values: ['x'] });
    await client.modify(personDn(2), new Change({ operation: 'replace', modification }));
    await client.compare(personDn(2), 'description', 'x');
    await client.del(personDn(999)).catch(() => {});
    await client.exop('1.3.6.1.4.1.4203.1.11.3');
    await client.unbind();
  });
  expect(operations).toMatchObject([
    { type: 'bind', dn: personDn(1), result: 0 },
    { type: 'search', dn: PEOPLE, scope: 'one', filter: '(uid=user2)', attributes: ['cn', 'sn'], entries: 1 },
    { type: 'modify', dn: personDn(2), attributes: ['description'], result: 0 },
    { type: 'compare', dn: personDn(2), result: 6 },
    { type: 'delete', dn: personDn(999), result: 32 },
    { type: 'whoami', result: 0 },
    { type: 'unbind' },
  ]);
  expect(connections).toMatchObject([{ address: '127.0.0.1', closed: true }]);
  expect(before).toMatchObject({ search: 0, bind: 0, connections: 0 });
  expect(await slapd.counters()).toMatchObject({ search: 1, bind: 1, unbind: 1, modify: 1, connections: 1 });
});

test('a connection that stays open does not hold up the log', async () => {
  const client = new Client({ url: slapd.url });
  const { counts } = await slapd.record(() => client.bind(personDn(1), PASSWORD));
  await client.unbind();
  expect(counts).toEqual({ bind: 1 });
});

test("OpenLDAP's own client can use each way to authenticate", async () => {
  const { certFile, keyFile } = await slapd.authority.issueClient(personDn(3));
  const env = { LDAPTLS_CACERT: slapd.authority.certFile, LDAPTLS_CERT: certFile, LDAPTLS_KEY: keyFile };
  for (const args of [
    `-H ${slapd.ldapsUrl} -Y EXTERNAL`,
    `-H ${slapd.url} -ZZ -Y PLAIN -U user3 -w ${PASSWORD}`,
    `-H ${slapd.url} -Y SCRAM-SHA-256 -U user3 -w ${PASSWORD}`,
    `-H ${slapd.url} -x -D ${PROXY.dn} -w ${PROXY.password} -e !authzid=dn:${personDn(3)}`,
  ]) {
    expect(await runProgram('ldapwhoami', args.split(' '), { env })).toBe(`dn:${personDn(3)}\n`);
  }
});

test('a replica has the data, and keeps it over a restart', async () => {
  const replica = await startSlapd({ replicaOf: slapd });
  await replica.restart();
  const { searchEntries } = await replica.asAdmin((client) => client.search(PEOPLE, { scope: 'one' }));
  await slapd.mark();
  await replica.stop();
  expect(searchEntries).toHaveLength(100);
});

test('Redis stops and starts on one port', async () => {
  const redis = await startRedis();
  await redis.stop();
  expect(await isListening(redis.port)).toBe(false);
  await redis.start();
  expect(await isListening(redis.port)).toBe(true);
  await redis.stop();
});

test('installing packages leaves no service enabled that was not so before', async () => {
  const root = tempFolder({
    'usr/sbin/.keep': '',
    'etc/rc2.d/.keep': '',
    'etc/systemd/system/multi-user.target.wants/.keep': '',
    // Does what Debian's packages do: enables the service, and starts it unless the policy forbids that.
    'bin/apt-get': `#!/bin/sh
[ "$1" = install ] || exit 0
cd "$CHARGE_TEST_ROOT"
ln -s /x etc/systemd/system/multi-user.target.wants/new.service
ln -s /x etc/systemd/system/alias.service
ln -s /x etc/rc2.d/S01new
if usr/sbin/policy-rc.d; then echo started; else echo "policy $?"; fi`,
  });
  chmodSync(join(root, 'bin/apt-get'), 0o755);
  symlinkSync('/x', join(root, 'etc/systemd/system/multi-user.target.wants/old.service'));
  symlinkSync('/x', join(root, 'etc/rc2.d/S01old'));
  const env = { CHARGE_TEST_ROOT: root, PATH: `${root}/bin:${process.env.PATH}` };
  expect(await runProgram('sh', [join(ROOT, 'test/harness/install-packages.sh'), 'new'], { env })).toBe('policy 101\n');
  const listed = (folder) => readdirSync(join(root, folder)).filter((name) => name !== '.keep');
  expect(listed('etc/systemd/system/multi-user.target.wants')).toEqual(['old.service']);
  expect(listed('etc/systemd/system')).toEqual(['multi-user.target.wants']);
  expect(listed('etc/rc2.d')).toEqual(['K01new', 'S01old']);
  expect(listed('usr/sbin')).toEqual([]);
});
