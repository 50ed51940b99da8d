import {
  coveredMs,
  doubtsOf,
  type CapacityReport,
  type IntervalFigures,
  type Report,
  type TimelinePoint,
} from '@charge/report';
import type { RowKey } from '@charge/plan';
import { looksLikeFormula, terminalSafe } from '@charge/util';

const HEADER =
  'time,start_ms,duration_ms,warmup,seq,label,type,server,count,failed,ok_per_second,p50_ms,p95_ms,p99_ms,max_ms,changes,downtime_ms,status,doubts';
const TOTAL: RowKey = { seq: '', label: 'total', type: 'total', server: '' };

type CsvValue = string | number | boolean | null;

function csvCell(value: CsvValue): string {
  if (typeof value !== 'string') return String(value ?? '');
  const safe = terminalSafe(value);
  // The apostrophe makes it text.
  const text = looksLikeFormula(safe) ? `'${safe}` : safe;
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function csvOf(header: string, rows: CsvValue[][]): string {
  return [header, ...rows.map((row) => row.map(csvCell).join(',')), ''].join('\r\n');
}

function downtimeIn({ startMs, durationMs }: TimelinePoint, { events, downtimeMs }: Report): number | null {
  if (downtimeMs === undefined) return null;
  const stretches = events
    .filter(({ kind }) => kind === 'downtime')
    .map(({ atMs, durationMs: lengthMs = 0 }) => ({
      fromMs: Math.max(atMs, startMs),
      toMs: Math.min(atMs + lengthMs, startMs + durationMs),
    }));
  return Math.round(coveredMs(stretches.filter(({ fromMs, toMs }) => toMs > fromMs)));
}

/**
 * A line for each interval's total, then one for each row that had something in it. The totals' lines carry the
 * verdict, so that the figures are not read without their doubts.
 */
export function timelineCsv(report: Report): string {
  const startedAt = Date.parse(report.startedAt);
  const doubts = [...new Set(doubtsOf(report).map(({ code }) => code))].join(' ');
  const line = (point: TimelinePoint, row: RowKey, figures: IntervalFigures): CsvValue[] => {
    const { startMs, durationMs, warmup } = point;
    const { count, failed, p50, p95, p99, max } = figures;
    const okPerSecond = durationMs > 0 ? Number((((count - failed) * 1000) / durationMs).toFixed(3)) : null;
    const when = [new Date(startedAt + startMs).toISOString(), startMs, durationMs, warmup];
    return [...when, row.seq, row.label, row.type, row.server, count, failed, okPerSecond, p50, p95, p99, max];
  };
  return csvOf(
    HEADER,
    report.timeline.flatMap((point) => [
      [...line(point, TOTAL, point.total), null, downtimeIn(point, report), report.status, doubts],
      ...point.rows.map((figures) => [
        ...line(point, report.operations[figures.row], figures),
        figures.changes ?? null,
        null,
        null,
        null,
      ]),
    ]),
  );
}

export function trialsCsv({ trials, stepMs }: CapacityReport): string {
  return csvOf(
    'trial,offered_per_second,achieved_per_second,p50_ms,p99_ms,error_percent,unstarted,passed,limited_by,thread_factor,duration_ms,discarded',
    trials.map((trial, at) => {
      const { offered, achieved, p50Ms, p99Ms, errorPercent, unstarted, passed } = trial;
      const { limitedBy = null, threadFactor = 1, durationMs = stepMs, discarded = false } = trial;
      const figures = [offered, achieved, p50Ms, p99Ms, errorPercent, unstarted];
      return [at + 1, ...figures, passed, limitedBy, threadFactor, durationMs, discarded];
    }),
  );
}
