import { AuthError } from '../auth-error.ts';
import { errorName } from '../config/error-names.ts';
import { KDC_UNAVAILABLE } from './kdc-errors.ts';
import {
  askKdc,
  placeOf,
  stopped,
  Unanswered,
  withAnyKdc,
  type FoundKdcs,
  type Kdc,
  type KdcRequest,
  type KdcTimeouts,
} from './kdc-transport.ts';
import { ERROR } from './protocol.ts';
import { uniqueUs, type Sender } from './timestamps.ts';
import { isUnavailable, readKdcReply, type ErrorReply, type TicketReply } from './replies.ts';

/** A KDC's times are whole seconds, and take time to arrive, so a smaller difference says nothing. */
const LEAST_SKEW_MS = 2000;

/** One request to a KDC, and how it ended. */
export interface KdcExchange {
  /** The one that got the request. Absent if none could be reached, or where the listener carries the requests. */
  kdc?: Kdc;
  /** From connecting to the answer. */
  elapsedMs: number;
  /** The name of the error that the KDC sent, if any. Some, such as KDC_ERR_PREAUTH_REQUIRED, are steps of a login. */
  errorName?: string;
  /** Set if the exchange failed. */
  fault?: AuthError;
}

export interface KdcListener extends KdcTimeouts {
  /** Carries each request, for a realm that was made without KDCs. */
  send?(request: Buffer): Promise<Buffer>;
  onExchange?(exchange: KdcExchange): void;
  /** The login waited this long for a key to be derived from its password. */
  onOwnWork?(ms: number): void;
}

function sendToAny(
  found: FoundKdcs,
  request: KdcRequest,
  listener: KdcListener,
  exchange: KdcExchange,
): Promise<Buffer> {
  return withAnyKdc(found, async (kdc, isLast) => {
    // Once the run is stopped, the remaining KDCs are passed over without a try.
    if (listener.signal?.aborted) throw stopped();
    const startedAt = performance.now();
    try {
      const bytes = await askKdc(kdc, request, listener);
      if (!isLast && isUnavailable(bytes))
        throw new AuthError('unavailable', KDC_UNAVAILABLE, errorName(ERROR.unavailable));
      Object.assign(exchange, { kdc, elapsedMs: performance.now() - startedAt });
      return bytes;
    } catch (error) {
      const { failure, message, errorName } = error as AuthError;
      const fault = new AuthError(failure, `${placeOf(kdc)}: ${message}`);
      const wasSent = error instanceof Unanswered || failure === 'unavailable';
      const elapsedMs = performance.now() - startedAt;
      listener.onExchange?.({ kdc: wasSent ? kdc : undefined, elapsedMs, errorName, fault });
      throw error;
    }
  });
}

/** A realm's KDCs, and their clock. */
export class Realm {
  /** How far the KDC's clock is ahead of this machine's. */
  skewMs = 0;
  readonly #found: FoundKdcs | undefined;
  readonly #sender: Sender | undefined;

  constructor(found?: FoundKdcs, sender?: Sender) {
    this.#found = found;
    this.#sender = sender;
  }

  /** Microseconds on the KDC's clock. */
  nowUs(): number {
    return uniqueUs(Date.now() + this.skewMs, this.#sender);
  }

  /** Follows the KDC's clock, as MIT's library and Windows do. */
  noteTime(kdcTime: number): void {
    const skewMs = Math.round(kdcTime - Date.now());
    if (Math.abs(skewMs - this.skewMs) >= LEAST_SKEW_MS) this.skewMs = skewMs;
  }

  /** `judge` turns the reply into a result, or throws the AuthError that the exchange then counts as. */
  async ask<T>(
    request: KdcRequest,
    listener: KdcListener,
    judge: (reply: TicketReply | ErrorReply) => T | Promise<T>,
  ): Promise<T> {
    const exchange: KdcExchange = { elapsedMs: 0 };
    const answer = await (this.#found
      ? sendToAny(this.#found, request, listener, exchange)
      : listener.send!(request.bytes));
    try {
      const reply = readKdcReply(answer);
      if ('code' in reply) {
        exchange.errorName = errorName(reply.code);
        if (reply.code === ERROR.skew || reply.code === ERROR.preauthenticationRequired)
          this.noteTime(reply.serverTime);
      }
      return await judge(reply);
    } catch (error) {
      if (error instanceof AuthError) exchange.fault = error;
      throw error;
    } finally {
      listener.onExchange?.(exchange);
    }
  }
}
