// What a trial's failed operations say about the load.
import { mayComeFromLoad, outcomeOf, type Plan } from '@charge/plan';
import type { ErrorRow, Report } from '@charge/report';
import { sumOf } from '@charge/util';

/** Two shares of failures within this factor count as the same. */
const SAME_SHARE = 1.25;

/** The server said that it has too much to do. Other refusals may blame the request, which further trials can tell. */
export function wasRefused({ errors }: Report): boolean {
  return errors.some(({ result }) => outcomeOf(result) === 'overloaded');
}

/** The error that made most of a run's failures, unless the plan's `errors` thresholds allowed them. */
export function decisiveError({ errors, thresholds, sequences }: Report, plan: Plan): ErrorRow | undefined {
  const onErrors = thresholds.filter(({ expression }) =>
    plan.thresholds.some((threshold) => threshold.expression === expression && threshold.metric === 'errors'),
  );
  const areAllowed = onErrors.length > 0 && onErrors.every(({ passed }) => passed);
  if (areAllowed && !sequences.some(({ lostThreads }) => lostThreads)) return undefined;
  const byCount = errors.toSorted((a, b) => countOf(errors, b.result) - countOf(errors, a.result));
  // A withheld login only follows from a refusal, which names the cause.
  return byCount.find(({ result }) => result !== 'notSent') ?? byCount[0];
}

export function countOf(errors: ErrorRow[], name: string): number {
  return sumOf(errors, ({ result, count }) => (result === name ? count : 0));
}

/** Whether the result blames the request, as wrong credentials or a missing base do. */
export function blamesRequest({ result }: ErrorRow): boolean {
  return !mayComeFromLoad(result);
}

/** Whether the same share of operations got this result at every rate, which load would not do. */
export function ignoresRate({ result }: ErrorRow, reports: Report[]): boolean {
  const shares = reports.map(({ errors, totals }) => countOf(errors, result) / totals.count);
  const isOverload = ['overloaded', 'unanswered'].includes(outcomeOf(result));
  return !isOverload && Math.max(...shares) <= SAME_SHARE * Math.min(...shares);
}

export function describeError({ label, result, message, hint }: ErrorRow): string {
  return `${label} failed with ${result}${message ? ` (${message})` : ''}.${hint ? ` ${hint}` : ''}`;
}
