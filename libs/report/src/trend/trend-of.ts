import { ranToItsEnd } from '../compare/comparison.ts';
import { parseRegression } from '../compare/regression.ts';
import type { Report } from '../model/report.ts';
import { BASELINE_RUNS, checkLastRun } from './check-last-run.ts';
import { inOrderOfStart, makeTrend } from './make-trend.ts';
import type { RunFigures } from './run-figures.ts';
import type { Trend } from './trend.ts';

export interface TrendOptions {
  /** Gives only this many of the latest runs. They are still judged against the earlier ones. */
  limit?: number;
  /** Changes of the last run that count as regressions, such as `'search.p99>+10%'`. */
  failOn?: string[];
}

/** The ended runs of one name. */
export interface NamedRuns {
  name: string;
  runs: RunFigures[];
  report(id: string): Promise<Report>;
}

/** Reads a few reports if there is a `failOn`, and otherwise none. Throws a ThresholdError for a bad expression. */
export async function trendOf({ name, runs, report }: NamedRuns, { limit, failOn = [] }: TrendOptions): Promise<Trend> {
  const regressions = failOn.map(parseRegression);
  const trend = makeTrend(name, runs, limit);
  if (regressions.length === 0) return trend;
  const earlier = inOrderOfStart(runs);
  const judged = [...earlier.splice(-1), ...earlier.filter(ranToItsEnd).slice(-BASELINE_RUNS)];
  const [last, ...baselines] = await Promise.all(judged.map(({ id }) => report(id)));
  return { ...trend, checks: regressions.map((regression) => checkLastRun(regression, baselines, last)) };
}
