import { NO_VALUE, threeDigits } from '@charge/util';
import { LIMITS } from './limits.ts';

const UNIT_MS: Record<string, number> = { h: 3_600_000, m: 60_000, s: 1000, ms: 1, us: 0.001, µs: 0.001 };
const TERM = /(\d+(?:\.\d+)?|\.\d+)\s*(ms|us|µs|h|m|s)\s*/y;

/** `250us`, `20ms`, `30s`, `5m` or `1h30m` in milliseconds; undefined for anything else. Only 0 needs no unit. */
export function parseDuration(text: string): number | undefined {
  const input = text.trim().toLowerCase();
  if (input === '0') return 0;
  if (input === '' || input.length > 64) return undefined;
  let total = 0;
  for (TERM.lastIndex = 0; TERM.lastIndex < input.length;) {
    const term = TERM.exec(input);
    if (!term) return undefined;
    total += Number(term[1]) * UNIT_MS[term[2]];
  }
  return Number(total.toPrecision(15));
}

/** The inverse of parseDuration, to three digits below a minute and to the second above. */
export function formatDuration(milliseconds: number): string {
  const short = (value: number): number => Number(value.toPrecision(3));
  if (milliseconds === 0) return '0s';
  if (milliseconds < 1) return `${short(milliseconds * 1000)}us`;
  if (milliseconds < 1000) return `${short(milliseconds)}ms`;
  if (milliseconds < 60_000) return `${short(milliseconds / 1000)}s`;
  const seconds = Math.round(milliseconds / 1000);
  const terms = { h: Math.floor(seconds / 3600), m: Math.floor(seconds / 60) % 60, s: seconds % 60 };
  return Object.entries(terms)
    .map(([unit, value]) => (value > 0 ? `${value}${unit}` : ''))
    .join('');
}

/** A measured time. */
export function formatMs(milliseconds: number | null): string {
  if (milliseconds === null) return NO_VALUE;
  if (milliseconds >= 59_950) return formatDuration(Math.max(milliseconds, 60_000));
  return milliseconds < 999.5 ? `${threeDigits(milliseconds)}ms` : `${threeDigits(milliseconds / 1000)}s`;
}

export interface Pause {
  minMs: number;
  maxMs: number;
}

/** A number without a unit, which in a delay's set means nanoseconds. */
export const BARE_NUMBER = /^\s*\+?\d+(\.\d+)?(e\d+)?\s*$/i;

/** A delay's parameter: nanoseconds, a time such as `2s`, or two times such as `1s..5s`. Undefined for anything else. */
export function parsePause(text: string): Pause | undefined {
  const times = BARE_NUMBER.test(text) ? [Number(text) / 1e6] : text.split('..').map(parseDuration);
  const [minMs = NaN, maxMs = NaN] = [times[0], times.at(-1)];
  return times.length <= 2 && minMs <= maxMs && maxMs <= LIMITS.durationMs ? { minMs, maxMs } : undefined;
}
