import type { MessageProtection } from '../message-protection.ts';

/** The client's side of one SASL exchange (RFC 4422). Each method may throw an AuthError. */
export interface SaslMechanism {
  /** The name to send. */
  name: string;
  first: Buffer;
  /** For a login that expires: when to replace it, on performance.now()'s clock. */
  usableUntil?: number;
  next(challenge: Buffer): Buffer | Promise<Buffer>;
  /** The server has accepted the login, with this data. Returns the protection for all that follows, if any. */
  finish(data: Buffer | undefined): MessageProtection | undefined;
  /** The server has refused it. May throw what its data says of the cause. */
  refused?(data: Buffer | undefined): void;
}
