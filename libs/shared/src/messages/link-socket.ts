import type { Wire } from './numbered-channel.ts';

/** What the link needs of its transport. A WebSocket is one, and a StreamSocket is the other. */
export interface LinkSocket extends Wire {
  send(data: string): void;
  send(data: string | Uint8Array, options: { binary: boolean; fin: boolean }): void;
  /** Tells the other side why, and then closes. */
  close(code: number, reason: string): void;
  terminate(): void;
  on(event: 'message', listener: (data: { toString(): string }) => void): unknown;
  /** A message was too large or ill-formed. */
  on(event: 'error', listener: (error: Error) => void): unknown;
  on(event: 'close', listener: (code: number, reason: { toString(): string }) => void): unknown;
}
