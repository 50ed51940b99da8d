import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { AuthError } from './auth-error.ts';
import { MOST_KEYTAB_BYTES, parseKeytab } from './config/keytab.ts';
import { MOST_CONF_BYTES, readKrb5Conf } from './config/krb5-conf.ts';
import { SettingError } from './config/settings.ts';
import { apReply, asReply, kdcError, keytabOf } from './kerberos/fixtures.ts';
import { channelBindingOf } from './gss/channel-binding.ts';
import { readSpnegoAnswer, spnegoMic } from './gss/spnego.ts';
import { WrapTokens } from './gss/wrap-tokens.ts';
import { Key } from './kerberos/key.ts';
import { openTicket, readApReply, readKdcReply } from './kerberos/replies.ts';
import { NtlmContext } from './ntlm/context.ts';
import { attributeList, readChallenge, utf16 } from './ntlm/messages.ts';
import { NtlmSealing } from './ntlm/sealing.ts';

const bytes = (maxLength, minLength = 0) => fc.uint8Array({ minLength, maxLength, size: 'max' }).map(Buffer.from);

/** Random bytes, or a valid input with some bytes changed and its end cut off. */
const damaged = (valid: Buffer) =>
  fc.oneof(
    bytes(100),
    fc
      .tuple(
        fc.array(fc.tuple(fc.nat(valid.length - 1), fc.nat(255)), { maxLength: 4 }),
        fc.option(fc.nat(valid.length), { freq: 2 }),
      )
      .map(([changes, length]) => {
        const copy = Buffer.from(valid);
        for (const [at, value] of changes) copy[at] = value;
        return copy.subarray(0, length ?? undefined);
      }),
  );

function onlyNamedFaults(read: () => unknown): void {
  try {
    read();
  } catch (error) {
    if (!(error instanceof AuthError || error instanceof SettingError)) throw error;
  }
}

const KEY = new Key(18, Buffer.alloc(32, 1));
const ENTRY = { name: ['ldap', 'dc1'], realm: 'EXAMPLE.COM', keyVersion: 2, encryptionType: 18, key: KEY.export() };

function ntlmChallenge(): Buffer {
  const attributes = attributeList(
    new Map([
      [2, utf16('EXAMPLE')],
      [7, Buffer.alloc(8)],
    ]),
  );
  const head = Buffer.alloc(48);
  head.write('NTLMSSP\0\x02');
  head.writeUInt32LE(0xe28a8235, 20);
  head.writeUInt16LE(attributes.length, 40);
  head.writeUInt32LE(48, 44);
  return Buffer.concat([head, attributes]);
}

function openReply(input: Buffer) {
  const reply = readKdcReply(input);
  return 'code' in reply ? reply : openTicket(reply, KEY, 3, 1);
}

test.each([
  ['keytab', keytabOf([ENTRY, ENTRY]), parseKeytab],
  ['ticket', asReply(KEY, KEY, 1), openReply],
  ['error of a KDC', kdcError(25), openReply],
  ["server's proof", apReply(KEY, 1e15), (input) => readApReply(input, KEY, 1e15)],
  ['SPNEGO answer', spnegoMic(Buffer.alloc(28)), readSpnegoAnswer],
  ['certificate', Buffer.from('300a30003004060255040300', 'hex'), channelBindingOf],
  [
    'NTLM challenge',
    ntlmChallenge(),
    (input) => new NtlmContext({ user: 'ann', password: 'p', protection: 'seal', service: 'ldap/dc1' }).answer(input),
  ],
])('a damaged %s is read, or refused with a message', (_, valid, read) => {
  expect(read(Buffer.from(valid))).toBeDefined();
  fc.assert(fc.property(damaged(valid), (input) => onlyNamedFaults(() => read(input))));
});

test('a keytab reads back as it was written', () => {
  const entry = fc.record({
    name: fc.array(fc.string({ unit: 'grapheme' }), { minLength: 1, maxLength: 3 }),
    realm: fc.string(),
    keyVersion: fc.nat(255),
    encryptionType: fc.constantFrom(17, 19),
    key: bytes(16, 16),
  });
  fc.assert(
    fc.property(fc.array(entry, { minLength: 1 }), (entries) => {
      expect(parseKeytab(keytabOf(entries))).toEqual(entries);
    }),
  );
});

test('any krb5.conf is read, or refused with a message', () => {
  const words = [
    '[realms]',
    '[libdefaults]',
    '[domain_realm]',
    '{',
    '}',
    '=',
    'kdc',
    'include ',
    'includedir ',
    '__proto__',
    '\n',
    ' ',
    '"',
  ];
  const text = fc.array(fc.oneof(fc.constantFrom(...words), fc.string()), { size: 'medium' });
  fc.assert(
    fc.property(text, (parts) =>
      onlyNamedFaults(() => readKrb5Conf('/a', { read: () => Buffer.from(parts.join('')), list: () => ['a'] })),
    ),
  );
});

test('oversized input is refused', () => {
  expect(() => parseKeytab(Buffer.alloc(MOST_KEYTAB_BYTES + 1))).toThrow(/limit/);
  expect(() => readKrb5Conf('/a', { read: () => Buffer.alloc(MOST_CONF_BYTES + 1) })).toThrow(/limit/);
  expect(() => readChallenge(Buffer.concat([ntlmChallenge(), Buffer.alloc(40_000)]))).toThrow(/longer than/);
});

function kerberosEnds(type: number, seals: boolean) {
  const key = new Key(type, Buffer.alloc(type % 2 ? 16 : 32, type));
  const settings = { key, isAcceptorSubkey: true, firstSent: 5, firstReceived: 5 };
  const [server, client] = [new WrapTokens({ ...settings, side: 'acceptor' }), new WrapTokens(settings)];
  return {
    wrap: (clear) => (seals ? server.seal(clear) : server.sign(clear)),
    unwrap: (token) => client.unwrap(Buffer.from(token), seals),
  };
}

function ntlmEnds() {
  const [server, client] = [new NtlmSealing(Buffer.alloc(16), true, 'server'), new NtlmSealing(Buffer.alloc(16), true)];
  return { wrap: (clear) => server.seal(clear), unwrap: (token) => client.unseal(Buffer.from(token)) };
}

describe.each([
  ...[17, 18, 19, 20].flatMap((type) =>
    [true, false].map((seals) => ({ name: `type ${type}, sealed: ${seals}`, ends: () => kerberosEnds(type, seals) })),
  ),
  { name: 'NTLM', ends: ntlmEnds },
])('frames of $name', ({ ends }) => {
  test('arrive as they were sent', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.oneof(fc.nat(70), fc.nat(9000)), bytes(7, 1)), { maxLength: 4 }), (messages) => {
        const { wrap, unwrap } = ends();
        for (const [length, pattern] of messages) {
          const message = Buffer.alloc(length, pattern);
          expect(unwrap(wrap(Buffer.from(message))).equals(message)).toBe(true);
        }
      }),
    );
  });

  test('never give other bytes when they are altered', () => {
    fc.assert(
      fc.property(bytes(60, 1), fc.nat(), fc.integer({ min: 1, max: 255 }), (message, at, change) => {
        const { wrap, unwrap } = ends();
        const token = wrap(Buffer.from(message));
        token[at % token.length] ^= change;
        // Kerberos does not sign a token's rotation, and some changes to that make no difference.
        if ([6, 7].includes(at % token.length)) onlyNamedFaults(() => expect(unwrap(token)).toEqual(message));
        else expect(() => unwrap(token)).toThrow(AuthError);
      }),
    );
  });

  test('are refused when replayed or reordered', () => {
    const { wrap, unwrap } = ends();
    const [first, , third] = ['a', 'b', 'c'].map((text) => wrap(Buffer.from(text)));
    unwrap(first);
    expect(() => unwrap(first)).toThrow(/replayed/);
    expect(() => unwrap(third)).toThrow(/out of order/);
  });
});
