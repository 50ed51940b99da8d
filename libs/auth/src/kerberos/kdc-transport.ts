// One request to a KDC over TCP (RFC 4120, section 7.2.2). Like Windows, it opens a connection for each.
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { AuthError, malformed } from '../auth-error.ts';
import { MOST_MESSAGE_BYTES } from './protocol.ts';

export interface Kdc {
  host: string;
  address: string;
  port: number;
  /** Only krb5.conf or DNS names it, so the user may not expect it to get load. */
  isUnnamed?: boolean;
}

export interface FoundKdcs {
  realm: string;
  /** In the order in which to try them. Never empty. */
  kdcs: Kdc[];
  /** Where their names came from, as a clause for messages. */
  origin: string;
}

/** The realm is empty where a KDC is checked before any user has named one. */
export const kdcOf = (realm: string): string => (realm ? `the KDC of the realm ${realm}` : 'the KDC');

export const placeOf = ({ host, port }: Kdc): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;

export interface KdcRequest {
  bytes: Buffer;
  /** If it gets no answer, it must not be sent again, to any KDC. */
  isSentOnce?: boolean;
}

export interface KdcTimeouts {
  connectTimeoutMs: number;
  /** For the answer, once connected. */
  timeoutMs: number;
  /** Ends the wait sooner. */
  signal?: AbortSignal;
}

/** What a KDC does when it has too many connections. */
const DROPPED = 'it closed the connection without an answer';
const CAUSES: Record<string, string> = { ECONNREFUSED: 'connection refused', ECONNRESET: DROPPED, EPIPE: DROPPED };
const RETRY = { times: 6, firstMs: 50 };

/** Each message has its length before it. */
export const LENGTH_BYTES = 4;

export function framed(message: Buffer): Buffer {
  const frame = Buffer.allocUnsafe(LENGTH_BYTES + message.length);
  frame.set(message, frame.writeUInt32BE(message.length));
  return frame;
}

/** Of the frame that starts with these bytes; undefined while they do not show it. */
export function framedLength(received: Buffer): number | undefined {
  if (received.length < LENGTH_BYTES) return undefined;
  if (received.readUInt32BE() > MOST_MESSAGE_BYTES)
    throw malformed('its answer is not Kerberos, or is longer than 256 KiB');
  return LENGTH_BYTES + received.readUInt32BE();
}

/** The request reached the KDC, or may have, and no answer came. */
export class Unanswered extends AuthError {
  constructor(
    { failure, message }: AuthError,
    readonly isSentOnce: boolean,
  ) {
    super(failure, message);
  }
}

const isSpent = (error: unknown): boolean => error instanceof Unanswered && error.isSentOnce;

export const stopped = (): AuthError => new AuthError('timeout', 'no answer before the run was stopped');

/** Without a request, it only connects, and gives an empty answer. */
export function askKdc(
  { address, port }: Kdc,
  request: KdcRequest | undefined,
  timeouts: KdcTimeouts,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const { signal } = timeouts;
    const stop = (): void => finish(stopped());
    const socket = connect({ host: address, port, noDelay: true });
    const finish = (outcome: Buffer | AuthError): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
      socket.destroy();
      if (!(outcome instanceof AuthError)) resolve(outcome);
      else reject(wasSent ? new Unanswered(outcome, request?.isSentOnce === true) : outcome);
    };
    const limit = (milliseconds: number, failure: 'unreachable' | 'timeout', what: string): NodeJS.Timeout =>
      setTimeout(() => finish(new AuthError(failure, `no ${what} within ${milliseconds / 1000} s`)), milliseconds);
    let timer = limit(timeouts.connectTimeoutMs, 'unreachable', 'connection');
    let received: Buffer = Buffer.alloc(0);
    let wasSent = false;

    signal?.addEventListener('abort', stop);
    socket.on('connect', () => {
      if (!request) return finish(received);
      clearTimeout(timer);
      timer = limit(timeouts.timeoutMs, 'timeout', 'answer');
      wasSent = true;
      socket.write(framed(request.bytes));
    });
    socket.on('data', (chunk: Buffer) => {
      received = received.length === 0 ? chunk : Buffer.concat([received, chunk]);
      try {
        const length = framedLength(received) ?? Infinity;
        if (received.length >= length) finish(received.subarray(LENGTH_BYTES, length));
      } catch (error) {
        finish(error as AuthError);
      }
    });
    socket.on('error', ({ code = '', message }: NodeJS.ErrnoException) =>
      finish(new AuthError('unreachable', CAUSES[code] ?? (code || message))),
    );
    socket.on('end', () => finish(new AuthError('unreachable', DROPPED)));
  });
}

/** Like other Kerberos clients, tries again after a dropped connection, for about 3 s in all. */
async function persistently<T>(attempt: () => Promise<T>): Promise<T> {
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      if (isSpent(error) || (error as Error).message !== DROPPED || retries === RETRY.times) throw error;
      await sleep(RETRY.firstMs * 2 ** retries * (0.5 + Math.random()));
    }
  }
}

/**
 * Gives each KDC to `attempt` until one succeeds. That one moves to the front of the list, so that a KDC that is down
 * is not waited for again and again. An unnamed one never passes a named one: a moment's overload of the server under
 * test would send it the rest of the run.
 */
export async function withAnyKdc<T>(
  { realm, kdcs, origin }: FoundKdcs,
  attempt: (kdc: Kdc, isLast: boolean) => Promise<T>,
): Promise<T> {
  const faults: string[] = [];
  let last: AuthError | undefined;
  for (const [index, kdc] of [...kdcs].entries()) {
    try {
      const result = await persistently(() => attempt(kdc, index === kdcs.length - 1));
      const front = kdc.isUnnamed ? kdcs.findIndex(({ isUnnamed }) => isUnnamed) : 0;
      if (last) kdcs.splice(front, 0, ...kdcs.splice(kdcs.indexOf(kdc), 1));
      return result;
    } catch (error) {
      if (!(error instanceof AuthError)) throw error;
      last = error;
      faults.push(`${placeOf(kdc)}: ${error.message}`);
      if (isSpent(error)) {
        const why = 'The proof of the password is not sent again, because a wrong one would count against the account';
        throw new AuthError(error.failure, `no answer from ${kdcOf(realm)} at ${faults.at(-1)}. ${why}`);
      }
    }
  }
  const remedy = 'Check that the KDC runs and that its TCP port is open, or set another KDC';
  const tried = [...new Set(faults)].slice(0, 3).join('; ');
  throw new AuthError(last!.failure, `cannot reach ${kdcOf(realm)} (${origin}) at ${tried}. ${remedy}`);
}
