import type { SecureContext } from 'node:tls';
import type { BerWriter } from '../ber/writer.ts';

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

/** None of these is called before the transport's constructor has returned. */
export interface TransportListener {
  /** Connected; and again, after `startTls`, secured. */
  onOpen(): void;
  /** The bytes are valid only during the call. */
  onData(bytes: Buffer, length: number): void;
  onEnd(error?: Error): void;
}

/** A socket, as far as a connection needs one. */
export interface Transport {
  /** Sends what `out` holds from `start` on. The caller may write over it as soon as this returns. */
  write(out: BerWriter, start: number): void;
  /** With `afterWriting`, what was written is sent first. */
  close(afterWriting: boolean): void;
}

/** Every socket of this thread reads into the same buffer. */
export const readBuffer = Buffer.allocUnsafe(256 * 1024);

/** Loading TLS takes several milliseconds of start-up, so it waits until a plan needs it. */
export const loadTls = (): typeof import('node:tls') => process.getBuiltinModule('node:tls');
