import { startController } from '@charge/sdk/commands';
import { DEFAULT_DATA, millisecondsOf } from '@charge/sdk/plans';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { watchInterruption } from '../interruption.ts';
import { addListenOptions, listenSettings, type ListenOptions } from '../options/access-options.ts';
import { wholeNumber } from '../options/option-values.ts';
import { createLog } from '../output/log.ts';

interface Options extends ListenOptions {
  data?: string;
  redis?: string;
  keepRuns?: number;
  keepFor?: number;
}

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
      const { data, keepRuns, keepFor } = options;
      const redis = options.redis ?? (data === undefined ? process.env.REDIS_URL || undefined : undefined);
      const settings = { listen: listenSettings(options), data, redis, keepRuns, keepFor };
      const { ended } = await startController({ ...settings, signal: watchInterruption().signal }, await createLog());
      await ended;
    });
}

function parseAge(text: string): number {
  const ageMs = millisecondsOf(text);
  if (ageMs) return ageMs;
  throw new InvalidArgumentError('Give a time above 0 with its unit, such as 12h or 90d.');
}
