import { connect as connectSocket, isIP, type Socket } from 'node:net';
import type { ConnectionOptions, TLSSocket } from 'node:tls';
import type { BerWriter } from '../ber/writer.ts';
import { loadTls, type Endpoint, type TlsSettings } from './endpoint.ts';
import { proxyHeader } from './proxy-header.ts';
import type { TlsInfo, Transport, TransportListener } from './transport.ts';

/** A socket of node:net or node:tls. */
export class StreamTransport implements Transport {
  ownWorkMs = 0;
  readonly #endpoint: Endpoint;
  readonly #listener: TransportListener;
  #socket: Socket;
  #secure: TLSSocket | undefined;

  constructor(endpoint: Endpoint, listener: TransportListener, readBuffer: Buffer) {
    const { address, port, localAddress, protocol, proxyProtocol } = endpoint;
    this.#endpoint = endpoint;
    this.#listener = listener;
    const onread = { buffer: readBuffer, callback: (length: number) => (listener.onData(readBuffer, length), true) };
    const options = protocol === 'ldapi' ? { path: address, onread } : { host: address, port, localAddress, onread };
    // When nothing goes before the handshake, one TLS socket costs less than one over a plain socket.
    const isTlsAtOnce = protocol === 'ldaps' && !proxyProtocol;
    const socket = (this.#socket = isTlsAtOnce ? this.#connectTls(options) : connectSocket(options));
    this.#watch(socket);
    // Node writes its first TLS message from a listener of its own, which runs between these two.
    let connectedAt = 0;
    if (isTlsAtOnce) socket.prependListener('connect', () => (connectedAt = performance.now()));
    socket.on('connect', () => {
      if (isTlsAtOnce) this.ownWorkMs += performance.now() - connectedAt;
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
    if (this.#secure) return;
    this.#socket = this.#connectTls({ socket: this.#socket });
    // Node ignores `onread` for TLS over an existing socket.
    this.#socket.on('data', (bytes: Buffer) => this.#listener.onData(bytes, bytes.length));
    this.#watch(this.#socket);
  }

  tls(): TlsInfo | undefined {
    const socket = this.#secure;
    if (!socket || socket.destroyed) return undefined;
    return {
      version: socket.getProtocol() ?? '',
      cipher: socket.getCipher().standardName,
      isResumed: socket.isSessionReused(),
      certificate: socket.getPeerX509Certificate(),
    };
  }

  close(afterWriting: boolean): void {
    if (afterWriting) this.#socket.unref().destroySoon();
    else this.#socket.destroy();
  }

  #connectTls(options: ConnectionOptions): TLSSocket {
    const startedAt = performance.now();
    const { context, verify, name, resumption } = this.#endpoint.tls as TlsSettings;
    const { connect, checkServerIdentity } = loadTls();
    const socket = (this.#secure = connect({
      ...options,
      secureContext: context,
      rejectUnauthorized: verify,
      session: resumption?.session,
      // An address may be in a certificate, but not in the handshake.
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    }));
    // Node checks the certificate's name between these two events.
    let shookHandsAt = 0;
    socket.prependListener('secure', () => (shookHandsAt = performance.now()));
    socket.on('secureConnect', () => {
      this.ownWorkMs += performance.now() - shookHandsAt;
      this.#listener.onSecure(socket.isSessionReused());
    });
    if (resumption) socket.on('session', (session: Buffer) => (resumption.session = session));
    this.ownWorkMs += performance.now() - startedAt;
    return socket;
  }

  #watch(socket: Socket): void {
    socket.on('error', (error) => this.#listener.onEnd(error));
    socket.on('close', () => this.#listener.onEnd());
  }
}
