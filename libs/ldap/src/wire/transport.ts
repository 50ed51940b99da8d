import { writeSync } from 'node:fs';
import { connect as connectTcp, isIP, type Socket } from 'node:net';
import type { ConnectionOptions, SecureContext } from 'node:tls';

export interface TlsSettings {
  context: SecureContext;
  verify: boolean;
  /** The name or address that the certificate must be for. */
  name: string;
}

export interface Endpoint {
  address: string;
  port: number;
  localAddress?: string;
  protocol: 'ldap' | 'ldaps' | 'ldap+tls';
  tls?: TlsSettings;
  connectTimeoutMs: number;
}

export interface TransportListener {
  /** Connected; and again, after `startTls`, secured. */
  onOpen(): void;
  /** The bytes are valid only during the call. */
  onData(bytes: Buffer, length: number): void;
  onEnd(error?: Error): void;
}

/** Every socket of this thread reads into the same buffer. */
const readBuffer = Buffer.allocUnsafe(256 * 1024);

/** Loading TLS takes several milliseconds of start-up, so it waits until a plan needs it. */
export const loadTls = (): typeof import('node:tls') => process.getBuiltinModule('node:tls');

/** A TCP or TLS socket, read and written with as little of Node's stream machinery as it allows. */
export class Transport {
  /** False while TCP is still connecting. */
  hasConnected = false;
  readonly #endpoint: Endpoint;
  readonly #listener: TransportListener;
  #socket: Socket;
  /** Of a plain socket, where the platform has one; otherwise -1. */
  #descriptor = -1;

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
      if (endpoint.protocol === 'ldaps') return;
      this.#descriptor = (socket as { _handle?: { fd?: number } })._handle?.fd ?? -1;
      listener.onOpen();
    });
  }

  startTls(): void {
    this.#descriptor = -1;
    this.#socket = this.#secure({ socket: this.#socket });
    // Node ignores `onread` for TLS over an existing socket.
    this.#socket.on('data', (bytes: Buffer) => this.#listener.onData(bytes, bytes.length));
    this.#watch(this.#socket);
  }

  /** The caller may reuse the bytes as soon as this returns. */
  write(bytes: Buffer, start: number, end: number): void {
    const socket = this.#socket;
    if (socket.destroyed) return;
    // One system call, where socket.write would allocate a view, a request and a callback for every operation.
    if (this.#descriptor >= 0 && socket.writableLength === 0) {
      try {
        start += writeSync(this.#descriptor, bytes, start, end - start);
      } catch {
        // The socket is full or broken. The stream waits for the first, and reports the second.
      }
    }
    if (start < end) socket.write(Buffer.from(bytes.subarray(start, end)));
  }

  /** With `afterWriting`, what was written is sent first. */
  close(afterWriting: boolean): void {
    if (afterWriting && this.#descriptor < 0) this.#socket.unref().destroySoon();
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
