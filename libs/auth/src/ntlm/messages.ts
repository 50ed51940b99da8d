// NTLM's three messages (MS-NLMP, section 2.2.1).
import { malformed } from '../auth-error.ts';

export const NTLM_FLAG = {
  unicode: 0x1,
  requestTarget: 0x4,
  sign: 0x10,
  seal: 0x20,
  ntlm: 0x200,
  alwaysSign: 0x8000,
  extendedSessionSecurity: 0x80000,
  targetInfo: 0x800000,
  version: 0x2000000,
  bits128: 0x20000000,
  keyExchange: 0x40000000,
};

export const ATTRIBUTE = { end: 0, domainName: 2, flags: 6, timestamp: 7, targetName: 9, channelBindings: 10 };

const SIGNATURE = Buffer.from('NTLMSSP\0');
const TYPE = { negotiate: 1, challenge: 2, authenticate: 3 };
/** No product version, and revision 15 of the protocol. */
const VERSION = Buffer.from([0, 0, 0, 0, 0, 0, 0, 15]);
/** What is sent back holds the server's attributes and more, in a field of at most 64 KiB. */
const MOST_CHALLENGE_BYTES = 32 * 1024;
export const MIC_OFFSET = 72;

export interface Challenge {
  flags: number;
  nonce: Buffer;
  /** By their id, in the server's order. */
  attributes: Map<number, Buffer>;
}

function header(type: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.writeUInt32LE(type, SIGNATURE.copy(bytes));
  return bytes;
}

export function negotiateMessage(flags: number): Buffer {
  const message = header(TYPE.negotiate, 40);
  message.writeUInt32LE(flags, 12);
  // An empty domain and an empty workstation.
  for (const offset of [20, 28]) message.writeUInt32LE(message.length, offset);
  VERSION.copy(message, 32);
  return message;
}

export function readChallenge(bytes: Buffer): Challenge {
  const fault = (): Error => malformed("the server's NTLM challenge is malformed");
  if (bytes.length > MOST_CHALLENGE_BYTES) throw malformed("the server's NTLM challenge is longer than 32 KiB");
  if (bytes.length < 48 || !bytes.subarray(0, 12).equals(header(TYPE.challenge, 12))) throw fault();
  const start = bytes.readUInt32LE(44);
  const end = start + bytes.readUInt16LE(40);
  if (end > bytes.length) throw fault();
  const attributes = new Map<number, Buffer>();
  for (let at = start; at < end;) {
    if (at + 4 > end) throw fault();
    const id = bytes.readUInt16LE(at);
    const next = at + 4 + bytes.readUInt16LE(at + 2);
    if (id === ATTRIBUTE.end) break;
    if (next > end) throw fault();
    attributes.set(id, bytes.subarray(at + 4, next));
    at = next;
  }
  return { flags: bytes.readUInt32LE(20), nonce: bytes.subarray(24, 32), attributes };
}

export function attributeList(attributes: Map<number, Buffer>): Buffer {
  const pairs = [...attributes].flatMap(([id, value]) => {
    const head = Buffer.alloc(4);
    head.writeUInt16LE(value.length, head.writeUInt16LE(id));
    return [head, value];
  });
  return Buffer.concat([...pairs, Buffer.alloc(4)]);
}

export interface Authentication {
  flags: number;
  lmResponse: Buffer;
  ntResponse: Buffer;
  domain: string;
  user: string;
  encryptedKey: Buffer;
}

export const utf16 = (text: string): Buffer => Buffer.from(text, 'utf16le');

/** With zeros where its MIC goes. */
export function authenticateMessage({
  flags,
  lmResponse,
  ntResponse,
  domain,
  user,
  encryptedKey,
}: Authentication): Buffer {
  const head = header(TYPE.authenticate, MIC_OFFSET + 16);
  const workstation = utf16('CHARGE');
  const payloads = [lmResponse, ntResponse, utf16(domain), utf16(user), workstation, encryptedKey];
  let offset = head.length;
  payloads.forEach(({ length }, index) => {
    head.writeUInt32LE(offset, head.writeUInt16LE(length, head.writeUInt16LE(length, 12 + 8 * index)));
    offset += length;
  });
  head.writeUInt32LE(flags, 60);
  VERSION.copy(head, 64);
  return Buffer.concat([head, ...payloads]);
}
