// A connection on a virtual clock, over a socket that the test plays.
import { describe, expect, test } from 'vitest';
import { elementsOf, entry, message, result, text, tlv } from '../../../../test/harness/ber.ts';
import { VirtualClock } from '../../../../test/harness/virtual-clock.ts';
import { OP_TAG } from '../protocol/tags.ts';
import type { Response } from '../protocol/response.ts';
import { resultName } from '../syntax/result-codes.ts';
import type { Connection } from './connection.ts';
import type { Endpoint, Tap, Transport, TransportListener } from '@charge/wire/sockets';
import { Network } from './network.ts';
import { PendingRequest } from './pending-request.ts';
import { proxyHeader } from '../../../wire/src/sockets/proxy-header.ts';
import type { SecurityLayer } from './security-layer.ts';

class Search extends PendingRequest {
  override responseTag: number = OP_TAG.searchDone;
  override timeoutMs = 1000;
  outcomes: string[] = [];
  override onResponse({ code, message }: Response): void {
    this.outcomes.push(`${resultName(code)} ${message}`.trim());
  }
}

async function open(settings: Partial<Endpoint> = {}, tap?: Tap) {
  const clock = new VirtualClock();
  const written: Buffer[] = [];
  const socket = {
    unsentBytes: 0,
    write: (out, start) => void written.push(Buffer.from(out.viewFrom(start))),
    startTls() {},
    tls: () => undefined,
    close() {},
  } satisfies Transport;
  let listener!: TransportListener;
  const network = new Network(clock, { tap, openTransport: (_, given) => ((listener = given), socket) });
  const dialled = network.dial({
    host: 'h',
    address: '::1',
    port: 1,
    protocol: 'ldap',
    connectTimeoutMs: 9,
    ...settings,
  });
  listener.onConnect();
  const connection = (await dialled) as Connection;
  const send = (fields: Partial<Search> = {}, content = ''): Search => {
    const search = Object.assign(new Search(), fields);
    connection.send(search, { write: (out) => out.octets(content, OP_TAG.searchRequest) });
    return search;
  };
  const receive = (bytes: Buffer, size = bytes.length): void => {
    for (let at = 0; at < bytes.length; at += size) {
      const part = Buffer.from(bytes.subarray(at, at + size));
      if (connection.isOpen) listener.onData(part, part.length);
    }
  };
  const tagsSent = (): number[] => elementsOf(Buffer.concat(written)).map(({ content }) => elementsOf(content)[1].tag);
  return { clock, connection, socket, listener, written, send, receive, tagsSent };
}

const done = (id: number): Buffer => message(id, result(OP_TAG.searchDone));

describe('timeouts', () => {
  test('a silent connection is closed after one timeout, and only the overdue request counts as timed out', async () => {
    const { clock, connection, send, tagsSent } = await open({ closesWhenSilent: true });
    const first = send();
    await clock.advance(999);
    const second = send();
    expect(connection.isOpen).toBe(true);
    await clock.advance(2);
    expect([connection.isOpen, first.outcomes]).toEqual([false, ['timeout no answer within 1 s']]);
    expect(second.outcomes).toEqual(['serverDown the connection was closed when another request timed out']);
    expect(tagsSent()).not.toContain(OP_TAG.abandonRequest);
  });

  test('a connection on which anything came is kept, and the slow request is abandoned', async () => {
    const { clock, connection, send, receive, tagsSent } = await open({ closesWhenSilent: true });
    const [slow] = [send(), send()];
    await clock.advance(10);
    receive(done(2));
    await clock.advance(1000);
    expect([connection.isOpen, slow.outcomes]).toEqual([true, ['timeout no answer within 1 s']]);
    expect(tagsSent().at(-1)).toBe(OP_TAG.abandonRequest);
  });

  test.each([[{ abandonsOnPurpose: true }], [{ usedMs: 990 }]])('silence for %o closes nothing', async (fields) => {
    const { clock, connection, send } = await open({ closesWhenSilent: true });
    const search = send(fields);
    await clock.advance(1001);
    expect([connection.isOpen, search.outcomes.length]).toEqual([true, 1]);
  });

  test('a request that is still unsent closes its connection, and one that was sent before it does not', async () => {
    const { clock, connection, socket, written, send } = await open();
    const [sent, stuck] = [send(), send({ timeoutMs: 2000 })];
    socket.unsentBytes = written[1].length;
    await clock.advance(1001);
    expect([connection.isOpen, sent.outcomes]).toEqual([true, ['timeout no answer within 1 s']]);
    socket.unsentBytes = 1 + written[2].length;
    await clock.advance(1000);
    expect([connection.isOpen, stuck.outcomes]).toEqual([
      false,
      ['timeout the server did not read the request within 2 s'],
    ]);
  });
});

describe('a long-lived search', () => {
  const CONTROL = tlv(0x30, [text('1.2.3'), text('state')]);
  const PARTS = [entry('cn=a', 'x'.repeat(100_000)), tlv(0x73, text('ldap://b')), tlv(0x79, tlv(0x80, '1.2'))];

  test('sees each message whole, never times out, and ends once when it is abandoned', async () => {
    const { clock, connection, send, receive, tagsSent } = await open({ closesWhenSilent: true });
    const seen: Buffer[] = [];
    const onMessage = (_, { bytes, at, end }) => void seen.push(Buffer.from(bytes.subarray(at, end)));
    const watch = send({ timeoutMs: Infinity, onMessage });
    await clock.advance(86_400_000);
    receive(Buffer.concat(PARTS.map((part) => message(1, part, CONTROL))), 1000);
    connection.abandon(watch);
    connection.abandon(watch);
    receive(message(1, entry('cn=late')));
    expect(seen).toEqual(PARTS.map((part) => Buffer.concat([part, tlv(0xa0, CONTROL)])));
    expect(watch).toMatchObject({ entries: 1, references: 1, outcomes: ['abandoned'] });
    expect([connection.isOpen, tagsSent()]).toEqual([true, [OP_TAG.searchRequest, OP_TAG.abandonRequest]]);
  });

  test('refuses at once an entry that is too large to decode', async () => {
    const { send, receive } = await open();
    const watch = send({ onMessage() {} });
    receive(Buffer.concat([Buffer.from('308410000000020101648400', 'hex'), Buffer.alloc(50)]));
    expect(watch.outcomes).toEqual([expect.stringMatching(/^decodingError .* 64 MiB/)]);
  });
});

describe('a security layer', () => {
  /** Each token is its number, then the bytes inverted. */
  function numberingLayer(): SecurityLayer {
    let [wrapped, unwrapped] = [0, 0];
    return {
      name: 'numbered',
      mostClearBytes: 40,
      wrap: (clear) => Buffer.of(wrapped++, ...clear.map((byte) => ~byte)),
      unwrap(token) {
        if (token[0] !== unwrapped++) throw new Error('a frame is out of order');
        return Buffer.from(token.subarray(1).map((byte) => ~byte));
      },
    };
  }
  const framed = (token: Uint8Array): Buffer => Buffer.concat([Buffer.of(0, 0, 0, token.length), token]);

  test.each([1, 3, 7, 1000])('carries messages across and within frames, in reads of %i bytes', async (size) => {
    const { connection, send, receive, written } = await open();
    const server = numberingLayer();
    connection.addLayer(numberingLayer());
    const searches = [send({}, 'x'.repeat(50)), send()];
    const clear = message(1, tlv(OP_TAG.searchRequest, 'x'.repeat(50)));
    const frames = [clear.subarray(0, 40), clear.subarray(40)].map((part) => framed(server.wrap(part)));
    expect(written[0]).toEqual(Buffer.concat(frames));

    const answers = Buffer.concat([message(1, entry('cn=a')), done(1), done(2)]);
    const answering = numberingLayer();
    receive(
      Buffer.concat([answers.subarray(0, 5), answers.subarray(5)].map((one) => framed(answering.wrap(one)))),
      size,
    );
    expect(searches).toMatchObject([{ entries: 1, outcomes: ['success'] }, { outcomes: ['success'] }]);
  });

  test.each([
    ['a frame that fails its check', framed(Buffer.of(9, 9)), 'a frame is out of order'],
    ['a message in clear', done(1), 'came in clear'],
    ['a frame of two gigabytes', Buffer.of(0x7f, 0, 0, 0), '16 MiB'],
    ['an empty frame', Buffer.alloc(4), 'claims 0 bytes'],
  ])('ends the connection at %s, with that cause', async (_, bytes, cause) => {
    const { connection, send, receive } = await open();
    connection.addLayer(numberingLayer());
    const search = send();
    receive(bytes);
    expect([connection.isOpen, search.outcomes]).toEqual([false, [expect.stringMatching(`^decodingError .*${cause}`)]]);
  });

  test('is beneath the tap, which sees each message in clear', async () => {
    const seen: unknown[][] = [];
    const note =
      (event: string) =>
      (first?: unknown): void =>
        void seen.push([event, Buffer.isBuffer(first) ? Buffer.from(first) : first]);
    const { connection, send, receive, listener } = await open({}, () => ({
      onOpen: note('open'),
      onFault: note('fault'),
      onSent: note('sent'),
      onReceived: note('received'),
      onLayer: note('layer'),
      onEnd: note('end'),
    }));
    connection.addLayer(numberingLayer());
    connection.batch(() => [send(), send()]);
    receive(framed(numberingLayer().wrap(done(2))));
    listener.onEnd();
    expect(seen).toEqual([
      ['open', undefined],
      ['layer', 'numbered'],
      ['sent', message(1, tlv(OP_TAG.searchRequest))],
      ['sent', message(2, tlv(OP_TAG.searchRequest))],
      ['received', done(2)],
      ['end', 'the server closed the connection'],
    ]);
  });
});

test.each([
  ['127.0.0.1', '11000c' + '7f000001'.repeat(2)],
  ['2001:db8::a:1', '210024' + '20010db80000000000000000000a0001'.repeat(2)],
  ['::ffff:192.0.2.1', '210024' + '00000000000000000000ffffc0000201'.repeat(2)],
  ['fe80::%eth0', '210024' + 'fe800000000000000000000000000000'.repeat(2)],
])('the PROXY header for %s', (address, hex) => {
  const header = proxyHeader({ address, port: 0xabcd }, { address, port: 389 });
  expect(header.toString('hex')).toBe(`0d0a0d0a000d0a515549540a21${hex}abcd0185`);
});
