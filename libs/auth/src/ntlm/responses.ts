// NTLMv2's proof of the password (MS-NLMP, section 3.3.2).
import { md4 } from 'js-md4';
import { createHmac } from 'node:crypto';
import { utf16 } from './messages.ts';

export const hmacMd5 = (key: Buffer, ...parts: Buffer[]): Buffer =>
  createHmac('md5', key).update(Buffer.concat(parts)).digest();

/** Windows maps each character on its own, so that ß stays ß. */
const upperCase = (text: string): string =>
  text.replace(/[^]/g, (letter) => (letter.toUpperCase().length === 1 ? letter.toUpperCase() : letter));

export function responseKey(user: string, domain: string, password: string): Buffer {
  return hmacMd5(Buffer.from(md4.arrayBuffer(utf16(password))), utf16(upperCase(user) + domain));
}

export interface ResponseInput {
  serverNonce: Buffer;
  clientNonce: Buffer;
  timestamp: Buffer;
  attributes: Buffer;
}

export function responses(key: Buffer, input: ResponseInput): { lm: Buffer; nt: Buffer; sessionBaseKey: Buffer } {
  const { serverNonce, clientNonce, timestamp, attributes } = input;
  const reserved = Buffer.alloc(4);
  const blob = Buffer.concat([Buffer.of(1, 1, 0, 0), reserved, timestamp, clientNonce, reserved, attributes, reserved]);
  const proof = hmacMd5(key, serverNonce, blob);
  return {
    lm: Buffer.concat([hmacMd5(key, serverNonce, clientNonce), clientNonce]),
    nt: Buffer.concat([proof, blob]),
    sessionBaseKey: hmacMd5(key, proof),
  };
}
