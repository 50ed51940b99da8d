import type { Endpoint } from './endpoint.ts';
import type { TlsInfo } from './transport.ts';

/** Sees all that happens on one connection. Messages are whole and in clear, and valid only during the call. */
export interface ConnectionTap {
  /** It is ready for requests. A StartTLS request and its answer come before this. */
  onOpen(tls: TlsInfo | undefined): void;
  /** It could not be opened. `onEnd` does not follow. */
  onFault(message: string): void;
  onSent(message: Buffer, now: number): void;
  onReceived(message: Buffer, now: number): void;
  /** From here on, messages are signed or sealed. */
  onLayer(name: string): void;
  /** `why` is undefined if Charge closed it in good order. */
  onEnd(why: string | undefined): void;
}

/** Called as each connection is dialled. */
export type Tap = (endpoint: Endpoint) => ConnectionTap;
