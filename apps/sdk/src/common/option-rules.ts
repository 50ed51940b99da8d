// A program in plain JavaScript can pass anything, and a mistyped option must not silently change the load.
// These are not zod's schemas, because loading zod would add a quarter to the time of `charge check`.
import { parseDuration } from '@charge/plan';
import { nearestName, UsageError } from '@charge/util';
import { LONGEST_TIMER_MS } from './limits.ts';

/** Milliseconds, or a time with its unit, such as `'30s'`. */
export type Duration = number | string;

export type Rule = [accepts: (value: unknown) => boolean, wanted: string];
export type Rules<Options> = Record<keyof Options, Rule>;

const DAY_MS = 86_400_000;

export const isText = (value: unknown): value is string => typeof value === 'string';
const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
export const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
export const isRecordOf = (accepts: Rule[0], value: unknown): boolean =>
  isObject(value) && !Array.isArray(value) && Object.values(value).every(accepts);
export const isWithin = (value: unknown, min: number, max: number): boolean =>
  typeof value === 'number' && value >= min && value <= max;

export const custom = (accepts: Rule[0], wanted: string): Rule => [accepts, wanted];
export const wholeNumber = (min: number, max = Number.MAX_SAFE_INTEGER): Rule => [
  (value) => Number.isInteger(value) && isWithin(value, min, max),
  `a whole number from ${min} to ${max}`,
];
export const duration = (min: number): Rule => [
  (value) => isWithin(millisecondsOf(value as Duration), min, LONGEST_TIMER_MS),
  `milliseconds or a time such as '30s', from ${min}ms to 576h`,
];
export const oneOf = (...choices: string[]): Rule => [
  (value) => choices.includes(value as string),
  choices.join(' or '),
];
export const TEXT = custom(isText, 'a string');
export const FLAG = custom((value) => typeof value === 'boolean', 'true or false');
export const POSITIVE = custom((value) => isWithin(value, Number.MIN_VALUE, Infinity), 'a number above 0');
export const CALLBACK = custom((value) => typeof value === 'function', 'a function');
export const SIGNAL = custom((value) => typeof Object(value).addEventListener === 'function', 'an AbortSignal');
export const LABELS = custom((value) => isRecordOf(isText, value), 'strings, by name');
export const EXPRESSIONS = custom((value) => isText(value) || isTexts(value), 'a string or an array of strings');
export const CONTROLLER = custom((value) => isText(value) || isText(Object(value).url), 'a URL, or { url, token, ca }');

/** NaN if it is not a time. */
export function millisecondsOf(time: Duration): number {
  if (!isText(time)) return time;
  return /^\d+d$/.test(time) ? Number.parseInt(time) * DAY_MS : (parseDuration(time) ?? NaN);
}

/** The message does not quote the value, which may hold a password. */
export function checkOptions<Options>(options: Options, rules: Rules<Options>, ...required: (keyof Options)[]): void {
  if (!isObject(options) || Array.isArray(options)) throw new UsageError('the options must be an object');
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(rules, name)) {
      const nearest = nearestName(name, Object.keys(rules));
      const hint = nearest ? `Did you mean "${nearest}"?` : `The options are ${Object.keys(rules).join(', ')}`;
      throw new UsageError(`there is no option "${name}". ${hint}`);
    }
    const [accepts, wanted] = rules[name as keyof Options];
    if (value !== undefined && !accepts(value)) throw new UsageError(`the option "${name}" must be ${wanted}`);
  }
  const missing = required.find((name) => options[name] === undefined);
  if (missing) throw new UsageError(`give the option "${String(missing)}"`);
}
