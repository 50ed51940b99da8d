import { runController, type ControllerSettings } from '@charge/controller/service';
import { UsageError } from '@charge/util';
import type { Logger } from 'pino';
import { Caller } from './common/caller.ts';
import { DEFAULT_ADDRESS, DEFAULT_DATA } from './common/limits.ts';
import { checkOptions, isWithin, millisecondsOf, SIGNAL, TEXT, wholeNumber } from './common/option-rules.ts';
import type { Duration, Rules } from './common/option-rules.ts';
import { checkListen, listenRule, serviceOf, silentLog, type ListenOptions, type Service } from './common/service.ts';

export interface ControllerOptions {
  /** 127.0.0.1:8389 by default. The port 0 takes any free one. */
  listen?: ListenOptions;
  /** The folder for the queue and the history. `charge-data` by default. */
  data?: string;
  /** Keeps them in Redis instead, at this URL. */
  redis?: string;
  /** Deletes all but this many of the ended runs. */
  keepRuns?: number;
  /** Deletes a run this long after its end, such as `'90d'`. */
  keepFor?: Duration;
  signal?: AbortSignal;
}

export interface ControllerService extends Service {
  url: string;
}

const RULES: Rules<ControllerOptions> = {
  ...{ listen: listenRule(0), data: TEXT, redis: TEXT, keepRuns: wholeNumber(1), signal: SIGNAL },
  keepFor: [
    (value) => isWithin(millisecondsOf(value as Duration), Number.MIN_VALUE, Infinity),
    "a time above 0, such as '90d'",
  ],
};

function isRedisUrl(text: string): boolean {
  try {
    const { username, password, pathname } = new URL(text);
    decodeURIComponent(`${username}:${password}`);
    return /^rediss?:\/\/[^/]/.test(text) && /^\/?\d*$/.test(pathname);
  } catch {
    return false;
  }
}

function storeOf({ data, redis }: ControllerOptions): ControllerSettings['store'] {
  if (data === '') throw new UsageError('give --data a folder');
  if (redis === undefined) return { folder: data ?? DEFAULT_DATA };
  if (data !== undefined) throw new UsageError('give only one of --data and --redis');
  if (isRedisUrl(redis)) return { redisUrl: redis };
  // The URL is not quoted, since it may hold a password.
  throw new UsageError(
    "write Redis's URL as redis://[:PASSWORD@]HOST[:PORT][/DB], or with rediss:// for TLS. DB is a number, and PASSWORD is percent-encoded",
  );
}

export async function startController(options: ControllerOptions = {}, log?: Logger): Promise<ControllerService> {
  checkOptions(options, RULES);
  const { listen = DEFAULT_ADDRESS, keepRuns, keepFor } = options;
  checkListen(listen);
  const retention = { keepRuns, keepForMs: keepFor === undefined ? undefined : millisecondsOf(keepFor) };
  const settings = { listen, store: storeOf(options), retention, log: log ?? (await silentLog()) };
  const caller = new Caller(options.signal);
  return new Promise((resolve, reject) => {
    const onListening = (url: string): void => resolve({ url, ...service });
    const service = serviceOf(runController({ ...settings, signal: caller.signal, onListening }), caller);
    service.ended.catch(reject);
  });
}
