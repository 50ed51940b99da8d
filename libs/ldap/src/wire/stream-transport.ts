import { connect as connectSocket, isIP, type Socket } from 'node:net';
import type { ConnectionOptions, TLSSocket } from 'node:tls';
import type { BerWriter } from '../ber/writer.ts';
import { loadTls, type Endpoint, type TlsSettings } from './endpoint.ts';
import { proxyHeader } from './proxy-header.ts';
import type { TlsInfo, Transport, TransportListener } from './transport.ts';

/** A socket of node:net, with node:tls over it once `startTls` is called. */
export class StreamTransport implements Transport {
  readonly #endpoint: Endpoint;
  readonly #listener: TransportListener;
  #socket: Socket;
  #secure: TLSSocket | undefined;

  constructor(endpoint: Endpoint, listener: TransportListener, readBuffer: Buffer) {
    const { address, port, localAddress, protocol } = endpoint;
    this.#endpoint = endpoint;
    this.#listener = listener;
    const onread = { buffer: readBuffer, callback: (length: number) => (listener.onData(readBuffer, length), true) };
    const socket = (this.#socket = connectSocket(
      protocol === 'ldapi' ? { path: address, onread } : { host: address, port, localAddress, noDelay: true, onread },
    ));
    this.#watch(socket);
    socket.on('connect', () => {
      if (endpoint.proxyProtocol) {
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
    const { context, verify, name, resumption } = this.#endpoint.tls as TlsSettings;
    const { connect, checkServerIdentity } = loadTls();
    const options: ConnectionOptions = {
      socket: this.#socket,
      secureContext: context,
      rejectUnauthorized: verify,
      session: resumption?.session,
      // An address may be in a certificate, but not in the handshake.
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    };
    const socket = (this.#socket = this.#secure = connect(options));
    socket.on('secureConnect', () => this.#listener.onSecure(socket.isSessionReused()));
    if (resumption) socket.on('session', (session: Buffer) => (resumption.session = session));
    // Node ignores `onread` for TLS over an existing socket.
    socket.on('data', (bytes: Buffer) => this.#listener.onData(bytes, bytes.length));
    this.#watch(socket);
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

  #watch(socket: Socket): void {
    socket.on('error', (error) => this.#listener.onEnd(error));
    socket.on('close', () => this.#listener.onEnd());
  }
}
