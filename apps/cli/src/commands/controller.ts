import type { ControllerSettings } from '@charge/controller/controller';
import { parseDuration } from '@charge/plan/model/duration';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { addListenOptions, listenSettings, type ListenOptions } from '../options/access-options.ts';
import { UsageError } from '@charge/util/errors';
import { watchInterruption } from '../interruption.ts';
import { DEFAULT_DATA } from '../local/history.ts';
import { wholeNumber } from '../options/option-values.ts';

interface Options extends ListenOptions {
  data?: string;
  redis?: string;
  keepRuns?: number;
  keepFor?: number;
}

const DAY_MS = 86_400_000;

const EXAMPLES = `
It listens on 127.0.0.1:8389 unless told otherwise, and keeps every run until it is deleted.

Examples:
  charge controller
  charge controller --listen 0.0.0.0:8389 --token-file token --tls-cert cert.pem --tls-key key.pem
  charge controller --redis redis://127.0.0.1:6379 --keep-for 90d`;

export function define(command: Command): void {
  addListenOptions(command)
    .description('serve a queue of runs, their schedules and history, the API and the dashboard')
    .option('--data <dir>', `keep the queue and the history in this folder (default: ${DEFAULT_DATA})`)
    .addOption(new Option('--redis <url>', 'keep them in Redis instead; also from REDIS_URL').conflicts('data'))
    .option('--keep-runs <n>', 'delete all but this many of the ended runs', wholeNumber(1))
    .option('--keep-for <time>', 'delete runs this long after their end, such as 12h or 90d', parseAge)
    .addHelpText('after', EXAMPLES)
    .action(async (options: Options) => {
      const retention = { keepRuns: options.keepRuns, keepForMs: options.keepFor };
      const settings = { listen: listenSettings(options), store: storeOf(options), retention };
      const { signal } = watchInterruption();
      const { createLog } = await import('../output/log.ts');
      const { runController } = await import('@charge/controller/controller');
      await runController({ ...settings, signal, log: await createLog() });
    });
}

function parseAge(text: string): number {
  const ageMs = /^\d+d$/.test(text) ? Number.parseInt(text) * DAY_MS : parseDuration(text);
  if (ageMs) return ageMs;
  throw new InvalidArgumentError('Give a time above 0 with its unit, such as 12h or 90d.');
}

function storeOf({ data, redis }: Options): ControllerSettings['store'] {
  if (data === '') throw new UsageError('give --data a folder');
  const redisUrl = redis ?? (data === undefined ? process.env.REDIS_URL || undefined : undefined);
  if (redisUrl === undefined) return { folder: data ?? DEFAULT_DATA };
  if (isRedisUrl(redisUrl)) return { redisUrl };
  // The URL is not quoted, since it may hold a password.
  throw new UsageError(
    "write Redis's URL as redis://[:PASSWORD@]HOST[:PORT][/DB], or with rediss:// for TLS. DB is a number, and PASSWORD is percent-encoded",
  );
}

function isRedisUrl(text: string): boolean {
  try {
    const { username, password, pathname } = new URL(text);
    decodeURIComponent(`${username}:${password}`);
    return /^rediss?:\/\/[^/]/.test(text) && /^\/?\d*$/.test(pathname);
  } catch {
    return false;
  }
}
