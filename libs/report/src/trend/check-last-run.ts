import type { RegressionCheck } from '../compare/comparison.ts';
import { checkRegression, type Regression } from '../compare/regression.ts';
import type { Report } from '../model/report.ts';

/** How many of the runs before the last one `--fail-on` looks at. */
export const BASELINE_RUNS = 7;

/**
 * Judges the last run as `compare` would against the middle one of the earlier runs, so that one odd night neither
 * causes a failure nor hides one. An earlier run that cannot be compared on this figure is left out.
 */
export function checkLastRun(regression: Regression, earlier: Report[], last: Report): RegressionCheck {
  const checks: RegressionCheck[] = [];
  let fault: unknown;
  for (const report of earlier) {
    try {
      checks.push(checkRegression(regression, report, last));
    } catch (error) {
      fault = error;
    }
  }
  // The row that it names is in none of the runs.
  if (checks.length === 0 && fault) throw fault;
  if (checks.length === 0) {
    const unjudged = 'no earlier run of this name ran to its end';
    return { ...checkRegression(regression, last, last), a: null, changePercent: null, passed: false, unjudged };
  }
  // A check that a stall left unjudged still counts for the median, or only the odd nights would remain.
  const comparable = checks.filter(({ a, unjudged, neededMs }) => a !== null && (!unjudged || neededMs));
  return (
    comparable.sort((x, y) => Number(x.a) - Number(y.a))[Math.floor(comparable.length / 2)] ?? checks[checks.length - 1]
  );
}
