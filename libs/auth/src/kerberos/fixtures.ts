// For tests: what a KDC, a server and ktutil would write.
import { applicationTag, element, fields, flags, integer, octets, sequenceOf, text, time } from '../encoding/der.ts';
import type { KeytabEntry } from '../config/keytab.ts';
import type { Key } from './key.ts';

const NOON = Date.UTC(2030, 0, 1, 12);

const name = (...parts: string[]): Buffer => fields({ 0: integer(1), 1: sequenceOf(parts.map(text)) });
const keyField = (key: Key): Buffer => fields({ 0: integer(key.type), 1: octets(key.export()) });
const sealed = (key: Key, usage: number, clear: Buffer): Buffer =>
  fields({ 0: integer(key.type), 2: octets(key.cipher(usage).encrypt(clear)) });

export function asReply(userKey: Key, sessionKey: Key, nonce: number): Buffer {
  const secret = fields({
    0: keyField(sessionKey),
    2: integer(nonce),
    4: flags(),
    5: time(NOON),
    7: time(NOON + 3_600_000),
    9: text('EXAMPLE.COM'),
    10: name('krbtgt', 'EXAMPLE.COM'),
  });
  const reply = fields({
    0: integer(5),
    1: integer(11),
    3: text('EXAMPLE.COM'),
    4: name('ann'),
    5: element(applicationTag(1), sequenceOf([])),
    6: sealed(userKey, 3, element(applicationTag(25), secret)),
  });
  return element(applicationTag(11), reply);
}

export function kdcError(code: number): Buffer {
  const keys = sequenceOf([fields({ 0: integer(18), 1: text('salt'), 2: octets(Buffer.of(0, 0, 16, 0)) })]);
  const data = octets(sequenceOf([fields({ 1: integer(19), 2: octets(keys) })]));
  return element(applicationTag(30), fields({ 4: time(NOON), 5: integer(0), 6: integer(code), 12: data }));
}

export function apReply(sessionKey: Key, sentUs: number): Buffer {
  const secret = element(
    applicationTag(27),
    fields({ 0: time(sentUs / 1000), 1: integer(sentUs % 1e6), 3: integer(7) }),
  );
  return element(applicationTag(15), fields({ 0: integer(5), 1: integer(15), 2: sealed(sessionKey, 12, secret) }));
}

export function keytabOf(entries: KeytabEntry[]): Buffer {
  const short = (value: number): Buffer => Buffer.of(value >> 8, value & 0xff);
  const counted = (value: string | Buffer): Buffer[] => [short(Buffer.byteLength(value)), Buffer.from(value)];
  const records = entries.flatMap(({ name: parts, realm, keyVersion, encryptionType, key }) => {
    const record = Buffer.concat([
      short(parts.length),
      ...[realm, ...parts].flatMap(counted),
      Buffer.alloc(8),
      Buffer.of(keyVersion),
      short(encryptionType),
      ...counted(key),
    ]);
    return [short(0), short(record.length), record];
  });
  return Buffer.concat([Buffer.of(5, 2), ...records]);
}
