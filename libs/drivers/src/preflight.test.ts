import type { OpenTransport } from '@charge/wire/sockets';
import { parsePlan } from '@charge/plan/parser';
import { expect, test } from 'vitest';
import { VirtualClock } from '../../../test/harness/virtual-clock.ts';
import { AllowList } from './common/hosts/allow-list.ts';
import { checkServers } from './preflight.ts';

/** Checks one name with these addresses, of which only those in `listening` accept connections. */
async function check(name: string, addresses: string[], listening: string[], allow: string[] = []) {
  const dialled: string[] = [];
  const openTransport: OpenTransport = ({ address }, listener) => {
    dialled.push(address);
    const refused = Object.assign(new Error('refused'), { code: 'ECONNREFUSED' });
    setImmediate(() => (listening.includes(address) ? listener.onConnect() : listener.onEnd(refused)));
    return { unsentBytes: 0, write() {}, startTls() {}, tls: () => undefined, close() {} };
  };
  const text = `<charge><server host="${name}" ldapversion="3"/><seq><op type="whoami"/></seq></charge>`;
  const { targets, warnings } = await checkServers(parsePlan({ name: 'p', text, files: {} }), new AllowList(allow), {
    addressesOf: async () => addresses,
    sockets: { clock: new VirtualClock(), openTransport },
  });
  return {
    used: targets[0].hosts.map(({ address }) => address),
    warnings: warnings.map(({ message }) => message),
    dialled,
  };
}

const [A, B, V6] = ['192.0.2.1', '192.0.2.2', '2001:db8::1'];

test.each([
  ['all answer', 'a.test', [B, V6, A], [A, B, V6], [B, V6, A], undefined],
  ['one refuses', 'a.test', [A, B], [B], [B], A],
  ['only the other IP version works', 'a.test', [V6, A, B], [A, B], [A, B], undefined],
  ['the name is localhost', 'localhost', [A, B], [B], [B], undefined],
])('of several addresses, when %s', async (_, name, addresses, listening, used, warnsOf) => {
  const warnings = warnsOf ? [expect.stringContaining(`address ${warnsOf}, which is left out`)] : [];
  expect(await check(name, addresses, listening)).toMatchObject({ used, warnings });
});

test('an address outside --allow is never dialled, and a name with none inside is refused', async () => {
  expect(await check('a.test', [A, B], [A, B], [B])).toEqual({
    used: [B],
    dialled: [B],
    warnings: [expect.stringMatching(/192\.0\.2\.1.*--allow/)],
  });
  await expect(check('a.test', [A], [A], [B])).rejects.toThrow("outside the agent's --allow list");
});

test('a socket is allowed only by its very path', () => {
  const allowed = new AllowList(['/run/slapd/ldapi', 'ldapi', '0.0.0.0/0']);
  const paths = ['/run/slapd/ldapi', '/run/slapd/ldapi2', '/run/x/../slapd/ldapi', 'ldapi'];
  expect(paths.map((path) => allowed.permits(path, path))).toEqual([true, false, false, false]);
});
