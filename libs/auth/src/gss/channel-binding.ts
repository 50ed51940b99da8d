// Ties a login to the TLS connection that carries it: tls-server-end-point (RFC 5929, section 4).
import { createHash } from 'node:crypto';
import { Der } from '../encoding/der.ts';

/** The OIDs, in hexadecimal, of the signature algorithms and digests that call for another digest than SHA-256. */
const DIGESTS = Object.entries({
  sha224: ['2a864886f70d01010e', '2a8648ce3d040301', '608648016503040204'],
  sha384: ['2a864886f70d01010c', '2a8648ce3d040303', '608648016503040202'],
  sha512: ['2a864886f70d01010d', '2a8648ce3d040304', '608648016503040203'],
});

/** The MD5 digest of GSS-API's channel bindings, which is what both Kerberos and NTLM send. `certificate` is DER. */
export function channelBindingOf(certificate: Buffer): Buffer {
  // RSA-PSS names its digest among its parameters, so the whole of the algorithm is searched.
  const algorithm = new Der(certificate, "the server's certificate").children()[1]?.content ?? Buffer.alloc(0);
  const [digest = 'sha256'] = DIGESTS.find(([, oids]) => oids.some((oid) => algorithm.includes(oid, 0, 'hex'))) ?? [];
  const data = Buffer.concat([Buffer.from('tls-server-end-point:'), createHash(digest).update(certificate).digest()]);
  // Two empty addresses, then the data's length.
  const header = Buffer.alloc(20);
  header.writeUInt32LE(data.length, 16);
  return createHash('md5').update(header).update(data).digest();
}
