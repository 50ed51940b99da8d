import type { Logger } from 'pino';
import { ERASE_LINE, isTerminal } from './terminal.ts';

/**
 * Logs to standard error: JSON lines, or lines for people on a terminal and `amongProgress`.
 * CHARGE_LOG_LEVEL overrides the level.
 */
export async function createLog(level = 'info', { amongProgress = false } = {}): Promise<Logger> {
  const { default: pino } = await import('pino');
  const wanted = process.env.CHARGE_LOG_LEVEL?.toLowerCase() ?? '';
  const options = { level: wanted in pino.levels.values || wanted === 'silent' ? wanted : level };
  const onTerminal = isTerminal(process.stderr);
  if (options.level === 'silent' || !(onTerminal || amongProgress)) return pino(options, process.stderr);
  const { default: pretty } = await import('pino-pretty');
  const format = pretty.prettyFactory({
    colorize: onTerminal && !process.env.NO_COLOR,
    singleLine: true,
    ignore: 'pid,hostname',
  });
  const prefix = onTerminal && amongProgress ? ERASE_LINE : '';
  return pino(options, { write: (line) => process.stderr.write(prefix + format(line)) });
}
