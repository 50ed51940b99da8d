// The Kerberos driver on the virtual clock, against a modelled KDC at which each login takes two requests.
import { asReply, kdcError, keytabOf } from '../../libs/auth/src/kerberos/fixtures.ts';
import { framed } from '@charge/auth';
import { Key } from '../../libs/auth/src/kerberos/key.ts';
import { expect, test } from 'vitest';
import { elementsOf } from '../harness/ber.ts';
import { row } from '../harness/plans.ts';
import type { ServerSpec } from './server-spec.ts';
import { Simulation } from './simulation.ts';

const USER = { name: ['ann'], realm: 'EXAMPLE.COM', keyVersion: 1, encryptionType: 18, key: Buffer.alloc(32, 7) };
const KEY = new Key(USER.encryptionType, USER.key);
const [PREAUTH_REQUIRED, UNAVAILABLE] = [25, 29];
/** Of the fields of an AS-REQ and its body (RFC 4120, section 5.4.1). */
const TAG = { preauthentication: 0xa3, body: 0xa4, nonce: 0xa7 };

const fieldsIn = (element) => elementsOf(elementsOf(element.content)[0].content);

/** In place of the LDAP that modelled sockets read. */
function readRequest(bytes: Buffer) {
  const fields = fieldsIn(elementsOf(bytes.subarray(4))[0]);
  const nonce = fieldsIn(fields.find(({ tag }) => tag === TAG.body)).find(({ tag }) => tag === TAG.nonce);
  const { content } = elementsOf(nonce.content)[0];
  const hasProof = fields.some(({ tag }) => tag === TAG.preauthentication);
  const answer = hasProof ? asReply(KEY, KEY, content.readUIntBE(0, content.length)) : kdcError(PREAUTH_REQUIRED);
  return { type: hasProof ? 'proof' : 'first', answer: ({ code }) => framed(code ? kdcError(UNAVAILABLE) : answer) };
}

function simulate(server: ServerSpec, load: string, threshold = ''): Simulation {
  const text = `<charge><server url="kerberos://127.0.0.1" realm="EXAMPLE.COM"/>
    <seq ${load}><op type="kinit" user="ann" keytab="ann.keytab"/></seq>${threshold}</charge>`;
  const source = { name: 'plan.xml', text, files: { 'ann.keytab': keytabOf([USER]).toString('base64') } };
  return new Simulation({ seed: 1, server, generator: { agents: [1, 2] } }, { source, readRequest });
}

const issued = ({ server }: Simulation) =>
  server.served.filter(({ type, code, answeredAt }) => type === 'proof' && code === 0 && answeredAt < Infinity);

test("a kinit's time is that of both its requests, and its rate is that of the tickets", async () => {
  const simulation = simulate({ serviceMs: 4, networkMs: 1 }, 'nb="6" rate="50" duration="6s"');
  const report = await simulation.run();
  const kinit = row(report, 'kinit');
  expect([report.status, kinit.ok, kinit.exchanges]).toEqual(['passed', 300, simulation.server.served.length]);
  expect([issued(simulation).length, kinit.perSecond]).toEqual([300, 50]);
  expect(kinit.serviceMs.p50).toBeCloseTo(2 * (4 + 2), 1);
  expect(report.sequences[0].latencyMs.p50).toBeCloseTo(2 * (2 + 4 + 2), 1);
});

test('an outage is downtime, and no lost request counts as a ticket', async () => {
  const simulation = simulate({ serviceMs: 4, outages: [[3000, 6000]] }, 'nb="6" rate="50" duration="12s"');
  const report = await simulation.run();
  expect([report.status, row(report, 'kinit').ok]).toEqual(['failed', issued(simulation).length]);
  const times = issued(simulation).map(({ answeredAt }) => answeredAt);
  const longestGapMs = Math.max(...times.slice(1).map((time, index) => time - times[index]));
  expect(longestGapMs).toBeGreaterThan(3000);
  expect(Math.abs(report.downtimeMs - longestGapMs)).toBeLessThan(50);
});

test.each([
  ['one worker', { serviceMs: 10, workers: 1 }, 50],
  ['a limit on its rate', { serviceMs: 1, busyAbove: 100 }, 50],
])('capacity finds what a KDC with %s holds', async (_, server, truth) => {
  const simulation = simulate(server, 'nb="30" rate="20" duration="10s"', '<threshold metric="p99" max="200ms"/>');
  const report = await simulation.capacity();
  expect(report.limitedBy).toBe('server');
  expect(report.capacity / truth).toBeGreaterThan(0.94);
  expect(report.capacity / truth).toBeLessThan(1.03);
});
