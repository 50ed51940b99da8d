// `--fail-on`: a threshold on the change between two runs.
import { covers, formatDuration, parseMetricRef, parseThreshold, ThresholdError, type Threshold } from '@charge/plan';
import { nearestName, percentage } from '@charge/util';
import type { Report } from '../model/report.ts';
import { measure, samplesOf, seqsCovered } from '../judge/measure.ts';
import { conditionsOf, failedSharesDiffer, seqsOfferedDifferently } from './conditions.ts';
import { changePercent, type RegressionCheck } from './comparison.ts';
import { neededForCheck } from './tail-check.ts';

/** `limit` is the size of the change, and `comparison` its direction. */
export interface Regression extends Threshold {
  /** Whether `limit` is a percentage of run A's value, rather than an amount in `unit`. */
  relative: boolean;
}

const GRAMMAR = /^(.*)(?:(>=?)\s*\+?|(<=?)\s*-)\s*([\d.][^<>]*)$/s;

/** Parses `[[SEQ/]LABEL.]METRIC>+AMOUNT` or `…<-AMOUNT`, or throws a ThresholdError. */
export function parseRegression(text: string): Regression {
  const [, left, rise, fall, amount] = GRAMMAR.exec(text.trim()) ?? [];
  if (!amount) {
    throw new ThresholdError(`"${text}" is not a rise or a fall: write it like search.p99>+10%, p50>+2ms or rate<-5%`);
  }
  const { metric } = parseMetricRef(left);
  const percent = /^(\d+(?:\.\d+)?|\.\d+)\s*%$/.exec(amount)?.[1];
  // Errors and unstarted iterations are shares already, so their percentages are points.
  const relative = percent !== undefined && metric !== 'errors' && metric !== 'unstarted';
  const absolute = relative ? percent + (metric === 'rate' ? '' : 'ms') : amount;
  const expression = left.trim() + (rise ? `${rise}+` : `${fall}-`) + amount;
  return { ...parseThreshold(left + (rise ?? fall) + absolute), expression, relative };
}

function isExceeded({ comparison, limit, relative }: Regression, a: number, b: number): boolean {
  const change = relative ? (changePercent(a, b) ?? Infinity) : Number((b - a).toPrecision(12));
  const size = comparison.startsWith('>') ? change : -change;
  return comparison.endsWith('=') ? size >= limit : size > limit;
}

/** Why the two runs cannot be compared on this figure, if they cannot. */
function obstacleTo(regression: Regression, a: Report, b: Report): string | undefined {
  const { metric, unit } = regression;
  if (metric === 'rate') {
    const seqs = [a, b].flatMap((report) => seqsCovered(regression, report).map(({ name }) => name));
    const differing = seqsOfferedDifferently(conditionsOf(a), conditionsOf(b));
    return differing.some((seq) => seqs.includes(seq)) ? 'the offered rates differ' : undefined;
  }
  if (unit !== 'ms' || metric === 'downtime') return undefined;
  // Not the metric `errors`, which counts a stall as downtime although nothing failed.
  const [before, after] = [a, b].map((report) => {
    const { failed, count } = samplesOf(regression, report);
    return percentage(failed, count);
  });
  return failedSharesDiffer(before, after) ? 'the shares of failed operations differ too much' : undefined;
}

/** As with a threshold, one without samples fails, and one that names no row throws a ThresholdError. */
export function checkRegression(regression: Regression, reportA: Report, reportB: Report): RegressionCheck {
  const { expression, unit, label } = regression;
  const rows = [...reportA.operations, ...reportB.operations];
  const isNamed =
    rows.some((row) => covers(regression, row)) ||
    [reportA, reportB].some((report) => seqsCovered(regression, report).length > 0);
  if (rows.length > 0 && !isNamed) {
    const nearest =
      label &&
      nearestName(
        label,
        rows.map((row) => row.label),
      );
    const hint = nearest && nearest !== label ? `. Did you mean "${nearest}"?` : '';
    throw new ThresholdError(`"${expression}" names no row of either run${hint}`);
  }
  const [a, b] = [reportA, reportB].map((report) => measure(regression, unit, report));
  const failed = { expression, a, b, unit, changePercent: changePercent(a, b), passed: false };
  const obstacle = obstacleTo(regression, reportA, reportB);
  if (obstacle) return { ...failed, unjudged: obstacle };
  if (a === null || b === null) return failed;
  const exceeds = (before: number, after: number): boolean => isExceeded(regression, before, after);
  const neededMs = neededForCheck(regression, [reportA, reportB], exceeds(a, b), exceeds);
  if (neededMs === undefined) return { ...failed, passed: !exceeds(a, b) };
  const cause = `a few slow moments decide it, and the other seconds ${exceeds(a, b) ? 'do not show' : 'show'} such a change`;
  return { ...failed, unjudged: `${cause}. Compare runs of about ${formatDuration(neededMs)} each`, neededMs };
}
