import { errorName } from '@charge/auth/config';
import { LENGTH_BYTES, readKdcReply } from '@charge/auth';
import { counted } from '@charge/util';
import type { TraceText } from '../common/trace/connection-trace.ts';

/** By their first byte (RFC 4120, section 5.10). */
const REQUESTS: Record<number, string> = { 0x6a: 'AS-REQ', 0x6c: 'TGS-REQ' };
const AS_REPLY = 0x6b;

function titleOf(message: Buffer): string {
  if (message[0] in REQUESTS) return REQUESTS[message[0]];
  try {
    const reply = readKdcReply(message);
    if ('code' in reply) return `KRB-ERROR ${errorName(reply.code)}`;
    return `${message[0] === AS_REPLY ? 'AS-REP' : 'TGS-REP'} for ${reply.client.name.join('/')}@${reply.client.realm}`;
  } catch {
    return 'a message that cannot be read';
  }
}

/** Most of a message is encrypted, and the rest would help to guess a password, so its fields are not shown. */
export const text: TraceText = {
  describe: (message) => [
    `${titleOf(message.subarray(LENGTH_BYTES))}, ${counted(message.length - LENGTH_BYTES, 'byte')}`,
  ],
};
