import type { OperationRow, Report } from '../model/report.ts';
import type { RowKey } from '@charge/plan/model/rows';
import { changePercent, COMPARED_METRICS, COMPARISON_FORMAT_VERSION } from './comparison.ts';
import type { Change, Changes, ComparedMetric, ComparedRun, Comparison, RegressionCheck } from './comparison.ts';
import { otherCauses } from './differences.ts';
import { type Margins, marginsOf } from './noise.ts';

type Estimate = { value: number | null; margins: Margins | null };
type Estimator = (metric: ComparedMetric) => Estimate;

const ABSENT: Estimator = () => ({ value: null, margins: null });

/** Histograms keep three digits, and never less than a microsecond. Rates get the same allowance. */
const resolutionAt = (value: number): number => Math.max(value / 1000, 0.001);

function estimator(report: Report, row?: number): Estimator {
  const { count, failed, perSecond, latencyMs } =
    row === undefined ? { ...report.totals, ...report.overall } : report.operations[row];
  if (count === 0) return ABSENT;
  const marginsFor = marginsOf(report, row);
  return (metric) => ({
    value: metric === 'rate' ? perSecond : metric === 'errors' ? (100 * failed) / count : (latencyMs?.[metric] ?? null),
    margins: marginsFor(metric),
  });
}

function changeOf(metric: ComparedMetric, before: Estimate, after: Estimate): Change {
  const [a, b] = [before.value, after.value];
  const figures = { a, b, changePercent: changePercent(a, b) };
  if (a === null || b === null) return { ...figures, noise: null, verdict: 'missing' };
  const [lower, higher] = a < b ? [before.margins, after.margins] : [after.margins, before.margins];
  const spread = lower && higher && Math.hypot(lower.above, higher.below);
  const noise = spread === null || metric === 'errors' ? spread : Math.max(spread, resolutionAt(a));
  const direction = (metric === 'rate' ? b > a : b < a) ? 'better' : 'worse';
  if (a === b) return { ...figures, noise, verdict: 'same' };
  // Errors come in bursts, whose spread is as large as they are. That must not excuse them where there were none.
  if (metric === 'errors' && (a === 0 || b === 0)) return { ...figures, noise: null, verdict: direction };
  return { ...figures, noise, verdict: noise === null ? 'unknown' : Math.abs(b - a) <= noise ? 'noise' : direction };
}

function changesOf(a: Estimator, b: Estimator): Changes {
  return Object.fromEntries(
    COMPARED_METRICS.map((metric) => [metric, changeOf(metric, a(metric), b(metric))]),
  ) as Changes;
}

/** The index of the row that stands for the same thing, or -1. Only replication has a row for each server. */
export function matchingRow(operations: OperationRow[], { seq, label, type, server }: RowKey): number {
  return operations.findIndex(
    (row) =>
      row.seq === seq && row.label === label && row.type === type && (type !== 'replication' || row.server === server),
  );
}

function describeRun({ id, plan, status, startedAt, durationMs, agents }: Report): ComparedRun {
  return { id, plan: plan.name, status, startedAt, durationMs, agents: agents.length };
}

export function compareReports(a: Report, b: Report, checks: RegressionCheck[] = []): Comparison {
  const estimatorFor = (report: Report, key: RowKey): Estimator => {
    const row = matchingRow(report.operations, key);
    return row < 0 ? ABSENT : estimator(report, row);
  };
  const keys = [...a.operations, ...b.operations.filter((row) => matchingRow(a.operations, row) < 0)];
  const rows = keys.map((key) => {
    const { seq, label, type, server } = key;
    return { seq, label, type, server, changes: changesOf(estimatorFor(a, key), estimatorFor(b, key)) };
  });
  const total = changesOf(estimator(a), estimator(b));
  const warnings = otherCauses(a, b);
  if (total.rate.verdict !== 'missing' && total.rate.noise === null) {
    const message = 'Noise cannot be judged: each run needs five seconds after its warm-up, mostly at one target rate.';
    warnings.push({ code: 'noiseUnknown', message });
  }
  const runs = { a: describeRun(a), b: describeRun(b) };
  return { formatVersion: COMPARISON_FORMAT_VERSION, kind: 'comparison', ...runs, total, rows, checks, warnings };
}
