// What a standing controller, an agent and the controller of one run have in common.
import { isLoopback } from '@charge/wire/sockets';
import { ChargeError, UnavailableError, UsageError } from '@charge/util';
import type { Logger } from 'pino';
import type { Caller } from './caller.ts';
import { isText, wholeNumber, type Rule } from './option-rules.ts';

/** Any host but loopback needs a token. `tls` holds PEM text. */
export interface ListenOptions {
  host: string;
  port: number;
  token?: string;
  tls?: { cert: string; key: string };
}

/** It runs until it is closed, its `signal` is aborted, or it fails. */
export interface Service {
  /** Settles when nothing of it is left. If it failed, this rejects with an `UnavailableError`. */
  ended: Promise<void>;
  /** Stops it in good order, and gives `ended`. */
  close(): Promise<void>;
}

export function listenRule(lowestPort: number): Rule {
  const accepts = ({ host, port, token = '', tls }: ListenOptions): boolean =>
    [host, token, ...(tls ? [tls.cert, tls.key] : [])].every(isText) && wholeNumber(lowestPort, 65_535)[0](port);
  return [(value) => accepts(Object(value)), `{ host, port, token, tls }, with a port from ${lowestPort} to 65535`];
}

export function checkListen({ host, token }: ListenOptions): void {
  if (token || isLoopback(host)) return;
  throw new UsageError(
    `listening on ${host} needs a token, or anyone who can reach it could read plans and aim agents`,
  );
}

export async function silentLog(): Promise<Logger> {
  return (await import('pino')).default({ level: 'silent' }, { write() {} });
}

/** For `catch`: the controller reports a failed store or port with errors of its own, which are not public. */
export function rethrowForUser(error: Error): never {
  throw error instanceof ChargeError ? error : new UnavailableError(error.message, { cause: error });
}

export function serviceOf(work: Promise<void>, caller: Caller): Service {
  const ended = work.catch(rethrowForUser).finally(() => caller.release());
  // A failure that nobody waits for must not end the calling program.
  ended.catch(() => {});
  return { ended, close: () => (caller.stop(), ended) };
}
