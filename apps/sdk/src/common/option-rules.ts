// A program in plain JavaScript can pass anything, and a mistyped option must not silently change the load.
import { parseDuration } from '@charge/plan/model/duration';
import { AGENT_LOSS_POLICIES } from '@charge/plan/shards/run-settings';
import { MAX_WORKERS } from '@charge/shared/messages/link';
import { UsageError } from '@charge/util/errors';
import { nearestName } from '@charge/util/nearest-name';
import { LONGEST_TIMER_MS, MOST_AGENTS, SHORTEST_STEP_MS } from './limits.ts';
import type { CapacityOptions, Duration, PlanOptions, RunOptions } from '../options.ts';

type Rule = [accepts: (value: unknown) => boolean, wanted: string];
export type Rules<Options> = Record<keyof Options, Rule>;

const isText = (value: unknown): boolean => typeof value === 'string';
const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isRecordOf = (accepts: Rule[0], value: unknown): boolean =>
  isObject(value) && !Array.isArray(value) && Object.values(value).every(accepts);
const isWithin = (value: unknown, min: number, max: number): boolean =>
  typeof value === 'number' && value >= min && value <= max;

const wholeNumber = (min: number, max: number): Rule => [
  (value) => Number.isInteger(value) && isWithin(value, min, max),
  `a whole number from ${min} to ${max}`,
];
const duration = (min: number): Rule => [
  (value) => isWithin(millisecondsOf(value as Duration), min, LONGEST_TIMER_MS),
  `milliseconds or a time such as '30s', from ${min}ms to 576h`,
];
const rule = (accepts: Rule[0], wanted: string): Rule => [accepts, wanted];
const TEXT: Rule = [isText, 'a string'];
const CALLBACK = rule((value) => typeof value === 'function', 'a function');
export const EXPRESSIONS = rule((value) => isText(value) || isTexts(value), 'a string or an array of strings');

export const PLAN_RULES: Rules<PlanOptions> = {
  define: rule(
    (value) => isRecordOf((one) => isText(one) || Number.isFinite(one), value),
    'strings or numbers, by name',
  ),
  server: rule((value) => isText(value) || isRecordOf(isText, value), 'a URL, or URLs by server name'),
  threshold: EXPRESSIONS,
};

export const RUN_RULES: Rules<RunOptions> = {
  ...PLAN_RULES,
  seed: wholeNumber(0, Number.MAX_SAFE_INTEGER),
  name: TEXT,
  strict: rule((value) => typeof value === 'boolean', 'true or false'),
  workers: wholeNumber(1, MAX_WORKERS),
  controller: rule((value) => isText(value) || isText(Object(value).url), 'a URL, or { url, token, ca }'),
  select: rule((value) => isRecordOf(isText, value), 'strings, by name'),
  listen: rule(
    (value) => isText(Object(value).host) && wholeNumber(1, 65_535)[0](Object(value).port),
    '{ host, port }, with a port from 1 to 65535',
  ),
  ssh: [isTexts, 'an array of hosts'],
  sshNode: TEXT,
  agentCommand: TEXT,
  agents: wholeNumber(1, MOST_AGENTS),
  wait: duration(0),
  onAgentLoss: rule(
    (value) => AGENT_LOSS_POLICIES.some((policy) => policy === value),
    AGENT_LOSS_POLICIES.join(' or '),
  ),
  signal: rule((value) => typeof Object(value).addEventListener === 'function', 'an AbortSignal'),
  onProgress: CALLBACK,
};

export const CAPACITY_RULES: Rules<CapacityOptions> = {
  ...RUN_RULES,
  step: duration(SHORTEST_STEP_MS),
  precision: rule((value) => isWithin(value, 0.1, 100), 'a percentage from 0.1 to 100'),
  maxRate: rule((value) => isWithin(value, Number.MIN_VALUE, Infinity), 'a number above 0'),
  onTrial: CALLBACK,
};

export function millisecondsOf(time: Duration): number {
  return typeof time === 'string' ? (parseDuration(time) ?? NaN) : time;
}

/** The message does not quote the value, which may hold a password. */
export function checkOptions<Options>(options: Options, rules: Rules<Options>): void {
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
}
