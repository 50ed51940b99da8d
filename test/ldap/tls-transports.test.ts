// TLS beneath Node's streams does its own checks. Node's TLSSocket runs beside it, as the judge of what is right.
import { Connection, extendedRequest, Network, OP_TAG, simpleBind } from '@charge/ldap';
import { octets, Template } from '@charge/wire/ber';
import { RESULT } from '@charge/ldap/syntax';
import { tlsSettingsOf } from '@charge/wire/sockets';
import { StreamTransport } from '../../libs/wire/src/sockets/stream-transport.ts';
import { SystemClock } from '@charge/util/clock';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { TLSSocket } from 'node:tls';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { createAuthority } from '../harness/certificates.ts';
import { REQUEST, startScriptedServer } from '../harness/scripted-server.ts';

const BIND = new Template(simpleBind(3, '', ''));
const large = (number) => new Template(extendedRequest('1.2.3', octets([Buffer.alloc(2 ** 20, number)], 0x81)));

let authority;
let stranger;
let certificate;
let misnamed;
let expired;

beforeAll(async () => {
  [authority, stranger] = await Promise.all([createAuthority(), createAuthority()]);
  [certificate, misnamed, expired] = await Promise.all([
    authority.issueServer(['ldap.test']),
    authority.issueServer(['other.test']),
    authority.issueExpired(['ldap.test']),
  ]);
});

describe.each([
  ['beneath streams', undefined],
  ['through streams', (endpoint, listener) => new StreamTransport(endpoint, listener, Buffer.alloc(65_536))],
])('%s', (_, openTransport) => {
  describe.each(['TLSv1.2', 'TLSv1.3'])('%s', (maxVersion) => {
    async function setUp({ script, server, name = 'ldap.test', ...options } = {}) {
      const { cert, key } = certificate;
      const scripted = await startScriptedServer(script, { cert, key, maxVersion, ...server });
      onTestFinished(() => scripted.close());
      const network = new Network(new SystemClock({ keepsAlive: false }), { openTransport });
      const tls = { ...tlsSettingsOf(name, { verify: true, ca: authority.cert, ...options }), resumption: {} };
      const { port, requests } = scripted;
      const endpoint = { host: name, address: '127.0.0.1', port, protocol: 'ldaps', tls, connectTimeoutMs: 30_000 };
      return { port, requests, tls, dial: (changes) => network.dial({ ...endpoint, ...changes }) };
    }
    const bind = async (connection) => (await connection.ask(BIND, OP_TAG.bindResponse, 30_000)).code;

    test('names the server in the handshake, resumes, and knows the certificate both times', async () => {
      const { dial, requests } = await setUp();
      for (const isResumed of [false, true]) {
        const connection = await dial();
        expect(await bind(connection)).toBe(RESULT.success);
        expect(connection.tls()).toMatchObject({ version: maxVersion, isResumed });
        expect(connection.tls().certificate.subject).toBe('CN=ldap.test');
        connection.close();
      }
      expect(requests[0].socket.servername).toBe('ldap.test');
    });

    const FAULTS = [
      ['that has expired', () => ({ server: expired }), /certificate has expired/],
      ['of another authority', () => ({ ca: stranger.cert }), /not trusted/],
      ['that the system does not know', () => ({ ca: undefined }), /not trusted/],
      ['for another name', () => ({ name: 'other.test' }), /for another name/],
      ['that lacks the address', () => ({ name: '127.0.0.1' }), /for another name/],
    ];

    test.each(FAULTS)('refuses a certificate %s, and keeps no session to resume', async (_, options, cause) => {
      const { dial, tls } = await setUp(options());
      for (const outcome of [await dial(), await dial()]) expect(outcome.message).toMatch(cause);
      expect(tls.resumption).toEqual({});
    });

    test.each(FAULTS)('refuses a certificate %s after StartTLS', async (_, options, cause) => {
      const { server = certificate, ...settings } = options();
      const plain = await startScriptedServer(({ socket, answer }) => {
        answer();
        new TLSSocket(socket, { isServer: true, ...server, maxVersion }).on('error', () => {});
      });
      onTestFinished(() => plain.close());
      const { dial } = await setUp(settings);
      expect((await dial({ port: plain.port, protocol: 'ldap+tls' })).message).toMatch(cause);
    });

    test('resumes no session once its certificate has expired', async () => {
      const { dial, tls } = await setUp();
      const first = await dial();
      await bind(first);
      first.close();
      const ends = [authority, certificate].map(({ cert }) => Date.parse(new X509Certificate(cert).validTo));
      expect(tls.resumption.certificate.expiresAt).toBe(Math.min(...ends));
      tls.resumption.certificate.expiresAt = Date.now();
      const second = await dial();
      expect(second.isResumed).toBe(false);
      second.close();
    });

    test('takes a name that ends in a dot, and sends it without', async () => {
      const { dial, requests } = await setUp({ name: 'ldap.test.' });
      const connection = await dial();
      await bind(connection);
      connection.close();
      expect(requests[0].socket.servername).toBe('ldap.test');
    });

    test('checks the name again when the certificate changes', async () => {
      const { dial, tls } = await setUp();
      const other = await setUp({ server: misnamed });
      tls.resumption = undefined;
      (await dial()).close();
      expect((await dial({ port: other.port })).message).toMatch(/for another name/);
      (await dial()).close();
    });

    test('takes any certificate without verify', async () => {
      const connection = await (await setUp({ verify: false, ca: stranger.cert, name: 'other.test' })).dial();
      expect(await bind(connection)).toBe(RESULT.success);
      connection.close();
    });

    test('notices a server that wants a client certificate', async () => {
      const outcome = await (await setUp({ server: { requestCert: true, ca: authority.cert } })).dial();
      // In TLS 1.3 the client's handshake ends before the server has judged it.
      if (outcome instanceof Connection) expect(await bind(outcome)).toBe(RESULT.serverDown);
      else expect(outcome.message).toMatch(/TLS/);
    });

    test('delivers large requests that wait for each other, and then an unbind before its close', async () => {
      const { dial, requests } = await setUp();
      const connection = await dial();
      await Promise.all([1, 2, 3, 4].map((number) => connection.ask(large(number), OP_TAG.extendedResponse, 30_000)));
      const ended = once(requests[0].socket, 'end');
      connection.unbind();
      await ended;
      expect(requests.slice(0, 4).map(({ body }) => body.at(-1))).toEqual([1, 2, 3, 4]);
      expect(requests.slice(4)).toMatchObject([{ operation: { tag: REQUEST.unbind } }]);
    });

    test('closes a connection that the server has stopped reading', async () => {
      const connection = await (await setUp({ script: ({ socket, answer }) => (socket.pause(), answer()) })).dial();
      await bind(connection);
      const asked = Array.from({ length: 24 }, () => connection.ask(large(0), OP_TAG.extendedResponse, 100));
      expect((await Promise.all(asked)).at(-1).code).not.toBe(RESULT.success);
      expect(connection.isOpen).toBe(false);
    });
  });
});
