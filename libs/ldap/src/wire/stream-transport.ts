import { connect as connectTcp, isIP, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { BerWriter } from '../ber/writer.ts';
import {
  loadTls,
  readBuffer,
  type Endpoint,
  type TlsSettings,
  type Transport,
  type TransportListener,
} from './transport.ts';

/** A socket of node:net or node:tls. */
export class StreamTransport implements Transport {
  /** False while TCP is still connecting. */
  hasConnected = false;
  readonly #endpoint: Endpoint;
  readonly #listener: TransportListener;
  #socket: Socket;

  constructor(endpoint: Endpoint, listener: TransportListener) {
    this.#endpoint = endpoint;
    this.#listener = listener;
    const options = {
      host: endpoint.address,
      port: endpoint.port,
      localAddress: endpoint.localAddress,
      onread: { buffer: readBuffer, callback: (length: number) => (listener.onData(readBuffer, length), true) },
    };
    const socket = (this.#socket = endpoint.protocol === 'ldaps' ? this.#secure(options) : connectTcp(options));
    this.#watch(socket);
    socket.on('connect', () => {
      this.hasConnected = true;
      socket.setNoDelay(true);
      if (endpoint.protocol !== 'ldaps') listener.onOpen();
    });
  }

  startTls(): void {
    this.#socket = this.#secure({ socket: this.#socket });
    // Node ignores `onread` for TLS over an existing socket.
    this.#socket.on('data', (bytes: Buffer) => this.#listener.onData(bytes, bytes.length));
    this.#watch(this.#socket);
  }

  write(out: BerWriter, start: number): void {
    if (!this.#socket.destroyed) this.#socket.write(Buffer.from(out.viewFrom(start)));
  }

  close(afterWriting: boolean): void {
    if (afterWriting) this.#socket.unref().destroySoon();
    else this.#socket.destroy();
  }

  #secure(options: ConnectionOptions): Socket {
    const { context, verify, name } = this.#endpoint.tls as TlsSettings;
    const { connect, checkServerIdentity } = loadTls();
    const socket = connect({
      ...options,
      secureContext: context,
      rejectUnauthorized: verify,
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    });
    return socket.on('secureConnect', () => this.#listener.onOpen());
  }

  #watch(socket: Socket): void {
    socket.on('error', (error) => this.#listener.onEnd(error));
    socket.on('close', () => this.#listener.onEnd());
  }
}
