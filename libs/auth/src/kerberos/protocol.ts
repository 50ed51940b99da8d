// Kerberos's numbers (RFC 4120, sections 5.10 and 7.5), and what a client keeps of a ticket.
import type { Key } from './key.ts';
import type { Principal } from './principal.ts';

export const MESSAGE = {
  asRequest: 10,
  asReply: 11,
  tgsRequest: 12,
  tgsReply: 13,
  apRequest: 14,
  apReply: 15,
  error: 30,
};

export const ERROR = {
  unknownUser: 6,
  preauthenticationRequired: 25,
  unavailable: 29,
  skew: 37,
  wrongRealm: 68,
};

export const PADATA = { tgsRequest: 1, timestamp: 2, extendedError: 3, keyInfo: 19 };

export const USAGE = {
  timestamp: 1,
  asReply: 3,
  tgsChecksum: 6,
  tgsAuthenticator: 7,
  tgsReply: 8,
  apAuthenticator: 11,
  apReply: 12,
};

export interface Ticket {
  /** As the KDC sent it. Only the service can read it. */
  bytes: Buffer;
  sessionKey: Key;
  client: Principal;
  service: Principal;
  /** In milliseconds, on the KDC's clock. */
  startsAt: number;
  endsAt: number;
}

/** The most that is read as one Kerberos message or one token of a bind. Windows's own limit is 64 KiB. */
export const MOST_MESSAGE_BYTES = 256 * 1024;
