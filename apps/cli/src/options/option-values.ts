// Parsers for commander's option values. What they throw is shown beside the option's name, with exit code 2.
import { LONGEST_TIMER_MS, parseDuration } from '@charge/sdk/plans';
import { InvalidArgumentError } from 'commander';

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const value = /^\d+$/.test(text.trim()) ? Number(text) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  };
}

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError('Give a number above 0.');
}

/** In milliseconds. */
export function duration(text: string): number {
  const value = parseDuration(text);
  if (value !== undefined && value <= LONGEST_TIMER_MS) return value;
  throw new InvalidArgumentError('Give a time with its unit, such as 30s or 5m, of at most 576h.');
}

/** For an option that may be given several times. */
export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** For a repeatable NAME=VALUE option. */
export function namedValues(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf('=');
  if (at < 1) throw new InvalidArgumentError('Write it as NAME=VALUE.');
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}
