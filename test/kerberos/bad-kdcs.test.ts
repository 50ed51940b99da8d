// Faults that a real KDC will not produce on demand.
import { framed } from '@charge/auth';
import { kdcError } from '../../libs/auth/src/kerberos/fixtures.ts';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { runPlan } from '../harness/charge.ts';
import { plan, row, seq } from '../harness/plans.ts';

const UNAVAILABLE = framed(kdcError(29));

test.each<[string, string, (socket: Socket) => unknown]>([
  ['closes the connection', 'serverDown', (socket) => socket.destroy()],
  ['closes in the middle of its answer', 'serverDown', (socket) => socket.end(UNAVAILABLE.subarray(0, 9))],
  ['never answers', 'timeout', () => {}],
  ['speaks another protocol', 'decodingError', (socket) => socket.write('HTTP/1.1 400 Bad Request\r\n')],
  ['frames garbage', 'decodingError', (socket) => socket.write(framed(Buffer.from('garbage')))],
  ['gives an error that has no name', 'KRB_ERR_99', (socket) => socket.write(framed(kdcError(99)))],
  [
    'answers byte by byte',
    'KDC_ERR_SVC_UNAVAILABLE',
    async (socket) => {
      for (const byte of UNAVAILABLE) await new Promise((sent) => socket.setNoDelay().write(Buffer.of(byte), sent));
    },
  ],
])('when a KDC %s, each kinit is sent once and fails with %s', async (_, result, answer) => {
  let requests = 0;
  const kdc = createServer((socket) => socket.on('error', () => {}).once('data', () => (requests++, answer(socket))));
  await once(kdc.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void kdc.close());
  const timeout = result === 'timeout' ? '100ms' : '30s';
  const server = `<server url="kerberos://127.0.0.1:${(kdc.address() as AddressInfo).port}" realm="A" timeout="${timeout}"/>`;
  const { code, report } = await runPlan(
    plan(server, seq('it="3"', '<op type="kinit" user="ann" password="secret"/>')),
  );
  expect(row(report, 'kinit')).toMatchObject({ failed: 3, exchanges: 3, results: { [result]: 3 } });
  await expect.poll(() => requests).toBe(3);
  expect(code).toBe(1);
});
