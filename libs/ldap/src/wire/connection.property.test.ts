import { SystemClock } from '@charge/util/clock';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { elementsOf, entry, int, message, result, text, tlv } from '../../../../test/harness/ber.ts';
import type { BerWriter } from '@charge/wire/ber';
import type { Response } from '../protocol/response.ts';
import { RESULT } from '../syntax/result-codes.ts';
import { Connection } from './connection.ts';
import { Network } from './network.ts';
import { PendingRequest } from './pending-request.ts';

class Waiter extends PendingRequest {
  responses: Response[] = [];
  override onResponse(response: Response): void {
    this.responses.push(response);
  }
}

const ENDPOINT = { host: 'h', address: '127.0.0.1', port: 389, protocol: 'ldap', connectTimeoutMs: 1000 } as const;

function open(lastId = 0) {
  const written: Buffer[] = [];
  const write = (out: BerWriter, start: number): void => void written.push(Buffer.from(out.viewFrom(start)));
  const transport = { write, unsentBytes: 0, close: () => {}, startTls: () => {}, tls: () => undefined };
  const network = new Network(new SystemClock({ keepsAlive: false }), { openTransport: () => transport });
  const connection = new Connection(ENDPOINT, transport, network, undefined, lastId);
  const send = (responseTag: number): Waiter => {
    const waiter = Object.assign(new Waiter(), { responseTag, timeoutMs: 60_000, referenceUrls: [] });
    connection.send(waiter, { write: (out) => out.octets('', 0x4a) });
    return waiter;
  };
  return { connection, send, written };
}

/** Like a socket, it reuses one buffer for every read. */
function feed(connection: Connection, bytes: Buffer, sizes: number[]): void {
  const shared = Buffer.alloc(Math.min(bytes.length, Math.max(...sizes)));
  for (let at = 0, turn = 0; at < bytes.length && connection.isOpen; turn++) {
    const length = bytes.copy(shared, 0, at, Math.min(bytes.length, at + sizes[turn % sizes.length]));
    connection.receive(shared, length);
    shared.fill(0xff, 0, length);
    at += length;
  }
}

const URLS = ['ldap://a.example/o=x', 'ldap://b.example'];
const LONG_FORM = tlv(0x30, [int(1), tlv(0x65, [int(0, 0x0a), tlv(4, '', 4), tlv(4, 'fine\0', 4)], 4)], 4);
const CONTROL = tlv(0x30, [text('1.2.3'), tlv(1, Buffer.of(0)), text('value')]);

const FIXTURES: [string, number, Buffer[], Partial<Response>, Partial<Waiter>?][] = [
  ...[0x61, 0x65, 0x67, 0x69, 0x6b, 0x6d, 0x78].map((tag): (typeof FIXTURES)[number] => [
    `success with tag ${tag}`,
    tag,
    [message(1, result(tag))],
    { code: 0, message: '' },
  ]),
  ['compare', 0x6f, [message(1, result(0x6f, 6))], { code: 6 }],
  ['failure', 0x6b, [message(1, result(0x6b, 32, 'où?', 'o=x'))], { code: 32, message: 'où?', matchedDn: 'o=x' }],
  ['a code of two bytes', 0x65, [message(1, result(0x65, 4096))], { code: 4096 }],
  [
    'SASL credentials',
    0x61,
    [message(1, result(0x61, 14, '', '', tlv(0x87, 'r=1')))],
    { saslCredentials: Buffer.from('r=1') },
  ],
  ['referral', 0x67, [message(1, result(0x67, 10, '', '', tlv(0xa3, URLS.map(text))))], { code: 10, referrals: URLS }],
  ['version 2 referral', 0x65, [message(1, result(0x65, 9, `Referral:\n${URLS.join('\n')}`))], { referrals: URLS }],
  ['controls', 0x65, [message(1, result(0x65), CONTROL)], { controls: new Map([['1.2.3', Buffer.from('value')]]) }],
  ['lengths of four bytes', 0x65, [LONG_FORM], { code: 0, message: 'fine' }],
  [
    'intermediate and extended',
    0x78,
    [message(1, tlv(0x79, tlv(0x80, '1.2'))), message(1, result(0x78, 0, '', '', tlv(0x8a, '1.2.3'), tlv(0x8b, 'x')))],
    { code: 0, name: '1.2.3' },
  ],
  [
    'entries, a reference and a size limit',
    0x65,
    [entry('cn=Zoé', Buffer.alloc(70_000, 0x30)), tlv(0x73, URLS.map(text)), entry('cn=b'), result(0x65, 4)].map((op) =>
      message(1, op),
    ),
    { code: 4 },
    { entries: 2, references: 1, referenceUrls: [URLS] },
  ],
];

test.each(FIXTURES)('%s is decoded whole and byte by byte', (_, tag, messages, response, counts = {}) => {
  for (const size of [Infinity, 1]) {
    const { connection, send } = open();
    const waiter = send(tag);
    feed(connection, Buffer.concat(messages), [size]);
    expect(waiter).toMatchObject({ ...counts, responses: [response] });
    expect(connection.isOpen).toBe(true);
  }
});

const fixture = fc.constantFrom(...FIXTURES);
const readSizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1, maxLength: 6 });

test('where the reads fall makes no difference', () => {
  fc.assert(
    fc.property(fixture, readSizes, ([, tag, messages, response, counts], sizes) => {
      const { connection, send } = open();
      const waiter = send(tag);
      feed(connection, Buffer.concat(messages), sizes);
      expect(waiter).toMatchObject({ ...counts, responses: [response] });
    }),
  );
});

test('whatever bytes come, nothing throws and the request ends exactly once', () => {
  const damage = fc.array(fc.tuple(fc.nat(80), fc.nat(255)), { maxLength: 4 });
  fc.assert(
    fc.property(fixture, damage, fc.uint8Array(), readSizes, ([, tag, messages], changes, tail, sizes) => {
      const bytes = Buffer.concat([...messages, tail]);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      const { connection, send } = open();
      const waiter = send(tag);
      feed(connection, bytes, sizes);
      connection.close();
      expect(waiter.responses).toHaveLength(1);
    }),
  );
});

test('an entry takes no memory by its announced or its real length', () => {
  const { connection, send } = open();
  const waiter = send(0x65);
  const chunk = Buffer.alloc(2 ** 16);
  const before = process.memoryUsage().arrayBuffers;
  feed(connection, Buffer.concat([Buffer.from('30847fffffff02010164847ffffff6', 'hex'), text('cn=a')]), [Infinity]);
  for (let reads = 0; reads < 4000; reads++) connection.receive(chunk, chunk.length);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 20);
  expect([connection.isOpen, waiter.responses]).toEqual([true, []]);
});

test('message ids wrap from 2^31 - 1 to 1, and both are still answered', () => {
  const { connection, send, written } = open(2 ** 31 - 2);
  const waiters = [send(0x6b), send(0x6b)];
  const ids = written.map((bytes) => elementsOf(elementsOf(bytes)[0].content)[0].whole);
  expect(ids).toEqual([int(2 ** 31 - 1), int(1)]);
  feed(connection, Buffer.concat([message(1, result(0x6b, 50)), message(2 ** 31 - 1, result(0x6b, 32))]), [Infinity]);
  expect(waiters.map(({ responses }) => responses[0].code)).toEqual([32, 50]);
});

test('the requests of one turn leave in one write', () => {
  const { connection, send, written } = open();
  connection.batch(() => [1, 2, 3].forEach(() => send(0x6b)));
  expect(written.map((bytes) => elementsOf(bytes).length)).toEqual([3]);
});

test('a sweep ends only what is overdue', () => {
  const { connection, send } = open();
  const [first, second] = [send(0x6b), send(0x6b)];
  first.timeoutMs = 10;
  expect(connection.sweep(first.sentAt + 10.001)).toBe(second.sentAt + 60_000);
  expect([first.responses[0].code, second.responses]).toEqual([RESULT.timeout, []]);
});
