import { AdminClient } from '@charge/ldap/admin';
import { expect, onTestFinished, test } from 'vitest';
import { entry, message } from '../harness/ber.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';

async function clientOf(script, more = {}) {
  const scripted = await startScriptedServer(script);
  const where = {
    host: 'localhost',
    address: 'localhost',
    port: scripted.port,
    protocol: 'ldap',
    tls: { verify: true },
  };
  const client = new AdminClient({ ...where, connectTimeoutMs: 9000, timeoutMs: 9000, dn: '', password: '', ...more });
  onTestFinished(() => (client.close(), scripted.close()));
  return { client, ...scripted };
}

test('a search keeps the entries that came before a limit', async () => {
  const { client } = await clientOf(({ socket, id, answer }) => {
    socket.write(message(id, entry('cn=a', 'x'.repeat(100_000))));
    answer(11, 'enough');
  });
  const found = await client.search({ base: '' });
  expect(found).toEqual({ entries: [{ dn: 'cn=a', cn: 'x'.repeat(100_000) }], result: 11, message: 'enough' });
  await expect(client.request((ldap) => ldap.search(''))).rejects.toThrow('adminLimitExceeded (enough)');
});

test('after a loss it binds again, and a password that the server quotes is masked', async () => {
  const script = ({ connection, operation, socket, answer }) => {
    if (operation.tag === REQUEST.bind) answer(connection === 0 ? 0 : 49, 'hunter2 is wrong');
    else socket.end();
  };
  const { client, requests } = await clientOf(script, { dn: 'cn=a', password: 'hunter2' });
  await expect(client.search({ base: '' })).rejects.toThrow('serverDown (the server closed the connection)');
  await expect(client.search({ base: '' })).rejects.toThrow('invalidCredentials (*** is wrong)');
  expect(requests.map(({ operation }) => operation.tag)).toEqual([REQUEST.bind, REQUEST.search, REQUEST.bind]);
});

test("a fault in TLS has the load's own message, with the remedy as a flag", async () => {
  const { client } = await clientOf(({ answer }) => answer(), {
    protocol: 'ldaps',
    connectTimeoutMs: 500,
    namedBy: 'flags',
  });
  await expect(client.open()).rejects.toThrow('Is this a plain LDAP port? Then use ldap://');
});
