import { malformed, type AuthError } from './auth-error.ts';

/** Signs or seals the messages of one connection, in order. Both methods may overwrite what they are given. */
export interface MessageProtection {
  /** Such as "GSSAPI, sealed". */
  name: string;
  /** The most to wrap at once. */
  mostClearBytes: number;
  wrap(clear: Buffer): Buffer;
  /** Throws an AuthError if the token was altered, replayed or reordered. */
  unwrap(token: Buffer): Buffer;
}

/** The most that signing or sealing adds to a message. */
export const MOST_TOKEN_OVERHEAD = 128;
/** Cyrus SASL takes 64 KiB at once by default. Every other server takes more. */
export const DEFAULT_MOST_CLEAR_BYTES = 65_536 - MOST_TOKEN_OVERHEAD;

export const alteredFrame = (): AuthError =>
  malformed('a protected frame from the server was altered: its signature is wrong');

export function misplacedFrame(number: number, expected: number): AuthError {
  const what = number < expected ? 'was replayed' : 'came out of order';
  return malformed(`a protected frame from the server ${what}: its sequence number is not the next one`);
}
