// Stands before a real KDC as another KDC of its realm, with the faults that a real one will not produce on demand.
import { framed } from '@charge/auth';
import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { pipeline } from 'node:stream';
import { onTestFinished } from 'vitest';
import { kdcError } from '../../libs/auth/src/kerberos/fixtures.ts';
import { elementsOf } from './ber.ts';

/** `proof` is an AS-REQ that proves the password, `first` one that does not, and `ticket` a TGS-REQ. */
export type KdcRequest = 'first' | 'proof' | 'ticket';
type Treat = (request: KdcRequest, earlier: KdcRequest[]) => 'pass' | 'drop' | 'silence' | 'unavailable';

function kindOf(frame: Buffer): KdcRequest {
  const [{ tag, content }] = elementsOf(frame.subarray(4));
  const hasProof = elementsOf(elementsOf(content)[0].content).some((field) => field.tag === 0xa3);
  return tag !== 0x6a ? 'ticket' : hasProof ? 'proof' : 'first';
}

/** It ends with the test. */
export async function startKdcRelay(port: number, treat: Treat = () => 'pass', host = '127.0.0.1') {
  const requests: KdcRequest[] = [];
  const server = createServer((near) => {
    near.on('error', () => {});
    near.once('data', (frame: Buffer) => {
      const treatment = treat(kindOf(frame), requests);
      requests.push(kindOf(frame));
      if (treatment === 'drop') near.destroy();
      if (treatment === 'unavailable') near.end(framed(kdcError(29)));
      if (treatment !== 'pass') return;
      const far = connect(port, '127.0.0.1');
      far.write(frame);
      pipeline(near, far, near, () => {});
    });
  });
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => void server.close());
  return { address: `${host}:${(server.address() as AddressInfo).port}`, requests };
}
