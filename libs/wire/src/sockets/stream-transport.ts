import { connect as connectSocket, type Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { BerWriter } from '../ber/writer.ts';
import { loadTls, type Endpoint, type TlsSettings } from './endpoint.ts';
import { proxyHeader } from './proxy-header.ts';
import { acceptedFrom, forgetSession, serverNameOf, sessionToResume, tlsInfoOf } from './tls-peer.ts';
import type { TlsInfo, Transport, TransportListener } from './transport.ts';

/** A socket of node:net or node:tls: for a Unix socket, and wherever Node's handles cannot be used. */
export class StreamTransport implements Transport {
  ownWorkMs = 0;
  readonly #endpoint: Endpoint;
  readonly #listener: TransportListener;
  #socket: Socket;
  #secure: TLSSocket | undefined;

  constructor(endpoint: Endpoint, listener: TransportListener, readBuffer: Buffer) {
    const { address, port, localAddress, proxyProtocol } = endpoint;
    this.#endpoint = endpoint;
    this.#listener = listener;
    const onread = { buffer: readBuffer, callback: (length: number) => (listener.onData(readBuffer, length), true) };
    const options = port === 0 ? { path: address, onread } : { host: address, port, localAddress, onread };
    const socket = (this.#socket = connectSocket(options));
    this.#watch(socket);
    socket.on('connect', () => {
      socket.setNoDelay(true);
      if (proxyProtocol) {
        socket.write(proxyHeader({ address: socket.localAddress ?? address, port: socket.localPort ?? 0 }, endpoint));
      }
      listener.onConnect();
    });
  }

  get unsentBytes(): number {
    return this.#socket.writableLength;
  }

  write(out: BerWriter, start: number): void {
    if (!this.#socket.destroyed) this.#socket.write(Buffer.from(out.viewFrom(start)));
  }

  startTls(): void {
    this.#socket = this.#connectTls();
    // Node ignores `onread` for TLS over an existing socket.
    this.#socket.on('data', (bytes: Buffer) => this.#listener.onData(bytes, bytes.length));
    this.#watch(this.#socket);
  }

  tls(): TlsInfo | undefined {
    return this.#secure?.destroyed === false ? tlsInfoOf(this.#secure, this.#endpoint.tls as TlsSettings) : undefined;
  }

  close(afterWriting: boolean): void {
    if (afterWriting) this.#socket.unref().destroySoon();
    else this.#socket.destroy();
  }

  #connectTls(): TLSSocket {
    const startedAt = performance.now();
    const settings = this.#endpoint.tls as TlsSettings;
    const { context, verify, name, resumption } = settings;
    const { connect, checkServerIdentity } = loadTls();
    const socket = (this.#secure = connect({
      socket: this.#socket,
      secureContext: context,
      rejectUnauthorized: verify,
      session: sessionToResume(settings),
      servername: serverNameOf(settings),
      checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    }));
    // Node checks the certificate's name between these two events.
    let shookHandsAt = 0;
    socket.prependListener('secure', () => (shookHandsAt = performance.now()));
    socket.on('secureConnect', () => {
      if (resumption && !socket.isSessionReused())
        resumption.certificate = acceptedFrom(socket.getPeerCertificate(true));
      this.ownWorkMs += performance.now() - shookHandsAt;
      this.#listener.onSecure(socket.isSessionReused());
    });
    if (resumption) {
      socket.on('session', (session: Buffer) => (resumption.session = session));
      socket.on('error', () => socket.authorizationError && forgetSession(settings));
    }
    this.ownWorkMs += performance.now() - startedAt;
    return socket;
  }

  #watch(socket: Socket): void {
    socket.on('error', (error) => this.#listener.onEnd(error));
    socket.on('close', () => this.#listener.onEnd());
  }
}
