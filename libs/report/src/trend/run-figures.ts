import { conditionsOf, type Conditions } from '../compare/conditions.ts';
import { estimatorOf, type Estimate } from '../compare/estimate.ts';
import { doubtsOf, type Report } from '../model/report.ts';
import { TREND_METRICS, type TrendMetric } from './trend.ts';

/** All that a trend needs of a run. A controller stores it with each named run, so that a trend reads no report. */
export interface RunFigures extends Pick<Report, 'id' | 'status' | 'startedAt'> {
  doubts: number;
  estimates: Record<TrendMetric, Estimate>;
  conditions: Conditions;
}

export function figuresOf(report: Report): RunFigures {
  const { id, status, startedAt } = report;
  const estimate = estimatorOf(report);
  const estimates = Object.fromEntries(TREND_METRICS.map((metric) => [metric, estimate(metric)]));
  return {
    id,
    status,
    startedAt,
    doubts: doubtsOf(report).length,
    estimates: estimates as RunFigures['estimates'],
    conditions: conditionsOf(report),
  };
}
