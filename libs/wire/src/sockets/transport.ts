import type { X509Certificate } from 'node:crypto';
import type { BerWriter } from '../ber/writer.ts';
import type { Endpoint } from './endpoint.ts';

/** What a TLS handshake agreed. */
export interface TlsInfo {
  /** Such as `TLSv1.3`. */
  version: string;
  cipher: string;
  isResumed: boolean;
  /** The server's own. */
  certificate: X509Certificate | undefined;
}

/** A transport calls these from a later turn of the event loop, never from its constructor or from `write`. */
export interface TransportListener {
  /** The socket is connected. */
  onConnect(): void;
  /** The TLS handshake is over, and the certificate was accepted. */
  onSecure(isResumed: boolean): void;
  /** The bytes are valid only during the call. */
  onData(bytes: Buffer, length: number): void;
  onEnd(error?: Error): void;
}

/** A socket, as far as a connection needs one. */
export interface Transport {
  /** How many of the bytes written have not reached the kernel, because the server does not read. */
  readonly unsentBytes: number;
  /** The time that the client's own TLS work has taken, as far as it can be told from waiting for the server. */
  readonly ownWorkMs?: number;
  /** Sends what `out` holds from `start` on. The caller may write over it as soon as this returns. */
  write(out: BerWriter, start: number): void;
  /** Starts the TLS handshake: at once for ldaps, and after the StartTLS response for ldap+tls. */
  startTls(): void;
  tls(): TlsInfo | undefined;
  /** With `afterWriting`, what was written is sent first. */
  close(afterWriting: boolean): void;
}

/** Starts to connect. */
export type OpenTransport = (endpoint: Endpoint, listener: TransportListener) => Transport;
