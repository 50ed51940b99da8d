import type { Logger } from 'pino';
import { isTerminal } from './terminal.ts';

/** Logs to standard error: JSON lines, or lines for people on a terminal. CHARGE_LOG_LEVEL overrides the level. */
export async function createLog(level = 'info'): Promise<Logger> {
  const { default: pino } = await import('pino');
  const wanted = process.env.CHARGE_LOG_LEVEL?.toLowerCase() ?? '';
  const options = { level: wanted in pino.levels.values || wanted === 'silent' ? wanted : level };
  if (!isTerminal(process.stderr)) return pino(options, process.stderr);
  const { default: pretty } = await import('pino-pretty');
  const colorize = !process.env.NO_COLOR;
  return pino(options, pretty({ destination: process.stderr, colorize, singleLine: true, ignore: 'pid,hostname' }));
}
