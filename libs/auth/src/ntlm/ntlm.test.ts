// The NTLMv2 example of MS-NLMP, section 4.2.4.
import { expect, test } from 'vitest';
import { Rc4 } from '../crypto/rc4.ts';
import { NtlmContext } from './context.ts';
import { ATTRIBUTE, attributeList, MIC_OFFSET, NTLM_FLAG, readChallenge, utf16 } from './messages.ts';
import { hmacMd5, responseKey, responses } from './responses.ts';
import { NtlmSealing } from './sealing.ts';

const CHALLENGE = Buffer.from(
  '4e544c4d53535000020000000c000c003800000033828ae20123456789abcdef00000000000000002400240044000000060070170000000f' +
    '53006500720076006500720002000c0044006f006d00610069006e0001000c0053006500720076006500720000000000',
  'hex',
);
const SESSION_KEY = Buffer.alloc(16, 0x55);

test('the responses and keys are those of the example', () => {
  const key = responseKey('User', 'Domain', 'Password');
  const { nonce, attributes } = readChallenge(CHALLENGE);
  const { lm, nt, sessionBaseKey } = responses(key, {
    serverNonce: nonce,
    clientNonce: Buffer.alloc(8, 0xaa),
    timestamp: Buffer.alloc(8),
    attributes: attributeList(attributes),
  });
  const encryptedKey = Buffer.from(SESSION_KEY);
  new Rc4(sessionBaseKey).apply(encryptedKey);
  expect([key, lm, nt.subarray(0, 16), sessionBaseKey, encryptedKey].map((bytes) => bytes.toString('hex'))).toEqual([
    '0c868a403bfd7a93a3001ef22ef02e3f',
    '86c35097ac9cec102554764a57cccc19aaaaaaaaaaaaaaaa',
    '68cd0ab851e51c96aabc927bebef6a1c',
    '8de40ccadbc14a82f15cb0ad0de95ca3',
    'c5dad2544fc9799094ce1ce90bc9d03e',
  ]);
});

test('a sealed message is that of the example', () => {
  const token = new NtlmSealing(SESSION_KEY, true).seal(utf16('Plaintext'));
  expect(token.toString('hex')).toBe('010000007fb38ec5c55d497600000000' + '54e50165bf1936dc996020c1811b0f06fb5f');
});

test.each(['none', 'sign', 'seal'] as const)(
  'a server that follows MS-NLMP accepts the MIC, with protection %s',
  (protection) => {
    const attributes = attributeList(new Map([[ATTRIBUTE.timestamp, Buffer.alloc(8, 1)]]));
    const challenge = Buffer.concat([CHALLENGE.subarray(0, 0x44), attributes]);
    challenge.writeUInt16LE(attributes.length, 40);
    const context = new NtlmContext({ user: 'Domain\\User', password: 'Password', protection, service: 'ldap/a' });
    const { message } = context.answer(challenge);

    const field = (at) => message.subarray(message.readUInt32LE(at + 4)).subarray(0, message.readUInt16LE(at));
    const baseKey = hmacMd5(responseKey('User', 'Domain', 'Password'), field(20).subarray(0, 16));
    const exchanged = Buffer.from(field(52));
    new Rc4(baseKey).apply(exchanged);
    const flags = message.readUInt32LE(60);
    const usesExchanged = flags & NTLM_FLAG.keyExchange && flags & (NTLM_FLAG.sign | NTLM_FLAG.seal);
    const unsigned = Buffer.from(message).fill(0, MIC_OFFSET, MIC_OFFSET + 16);
    expect([message.subarray(MIC_OFFSET, MIC_OFFSET + 16), Boolean(usesExchanged)]).toEqual([
      hmacMd5(usesExchanged ? exchanged : baseKey, context.request, challenge, unsigned),
      protection !== 'none',
    ]);
  },
);
