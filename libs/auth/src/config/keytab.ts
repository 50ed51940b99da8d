// Reads keytab files in the format that MIT, Heimdal, Samba and ktpass write (version 0x0502).
import { ENCRYPTION_TYPES } from './encryption-types.ts';
import { SettingError } from './settings.ts';

export const MOST_KEYTAB_BYTES = 16 * 1024 * 1024;
const MOST_NAME_PARTS = 16;

export interface KeytabEntry {
  /** The parts of the principal's name: `ldap/dc1` has two. */
  name: string[];
  realm: string;
  keyVersion: number;
  encryptionType: number;
  key: Buffer;
}

function damaged(why: string): SettingError {
  return new SettingError(`is a damaged keytab: ${why}. Export it again, and copy it as a binary file`);
}

function readEntry(record: Buffer, number: number): KeytabEntry {
  let at = 0;
  const take = (length: number): Buffer => {
    if (at + length > record.length) throw damaged(`entry ${number} is cut short`);
    return record.subarray(at, (at += length));
  };
  const counted = (): Buffer => take(take(2).readUInt16BE());

  const parts = take(2).readUInt16BE();
  if (parts < 1 || parts > MOST_NAME_PARTS) throw damaged(`entry ${number} has no valid name`);
  const realm = counted().toString();
  const name = Array.from({ length: parts }, () => counted().toString());
  // The name's type, and when the entry was written.
  take(8);
  const shortVersion = take(1)[0];
  const encryptionType = take(2).readUInt16BE();
  const key = counted();
  const longVersion = record.length - at >= 4 ? take(4).readUInt32BE() : 0;
  return { name, realm, keyVersion: longVersion || shortVersion, encryptionType, key };
}

/** The entries that have an AES key. Throws a SettingError if the file is damaged or has none. */
export function parseKeytab(bytes: Buffer): KeytabEntry[] {
  if (bytes.length > MOST_KEYTAB_BYTES) {
    throw new SettingError(`is larger than ${MOST_KEYTAB_BYTES / 2 ** 20} MiB, the limit for a keytab`);
  }
  if (bytes.length < 2 || bytes.readUInt16BE() !== 0x0502) {
    throw new SettingError('is not a keytab. Make one with ktutil, ktpass or "samba-tool domain exportkeytab"');
  }
  const entries: KeytabEntry[] = [];
  let count = 0;
  for (let at = 2; at < bytes.length;) {
    if (at + 4 > bytes.length) throw damaged(`entry ${count + 1} is cut short`);
    const size = bytes.readInt32BE(at);
    if (size === 0) break;
    const start = at + 4;
    at = start + Math.abs(size);
    if (at > bytes.length) throw damaged(`entry ${count + 1} is cut short`);
    // A negative size marks the hole that a deleted entry left.
    if (size < 0) continue;
    const entry = readEntry(bytes.subarray(start, at), ++count);
    const type = ENCRYPTION_TYPES.find(({ number }) => number === entry.encryptionType);
    if (type && type.keyBytes !== entry.key.length) throw damaged(`the key of entry ${count} has the wrong length`);
    if (type) entries.push(entry);
  }
  if (count === 0) throw new SettingError('is an empty keytab. Export it again');
  if (entries.length === 0) {
    throw new SettingError('holds no AES key, and Charge uses neither RC4 nor DES. Export it again with AES keys');
  }
  return entries;
}
