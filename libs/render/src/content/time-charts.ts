// The charts of a run's timeline. Each interval is drawn at its middle, since old ones are longer than new ones.
import type { IntervalFigures, Report, ThresholdResult, TimelinePoint } from '@charge/report';
import { countsInTotals } from '@charge/plan';
import { sumOf } from '@charge/util';
import { type Chart, largest, type Mark, MOST_SERIES, type Series } from './chart.ts';
import { monitoredServers } from './cluster-tables.ts';
import { formatActual } from './format.ts';
import { totalRule } from './load-tables.ts';
import { thresholdChart } from './threshold-charts.ts';
import { rowNamer } from './verdict.ts';

const EVENT_MARKS = {
  failover: { label: 'failover', tone: 'warn' },
  agentLost: { label: 'agent lost', tone: 'bad' },
  downtime: { label: 'downtime', tone: 'bad' },
  reconnects: { label: 'reconnects', tone: 'warn' },
  stopped: { label: 'stopped', tone: 'muted' },
} as const;

export const THROUGHPUT_CAPTION = 'ok operations a second';

/** One mark for warm-ups that overlap, such as those of seqs that start together. */
function warmupMarks({ sequences }: Report): Mark[] {
  const marks: Required<Mark>[] = [];
  const warmups = sequences
    .filter(({ warmupMs }) => warmupMs > 0)
    .map(({ startMs = 0, warmupMs }) => ({ at: startMs / 1000, until: (startMs + warmupMs) / 1000 }));
  for (const { at, until } of warmups.sort((a, b) => a.at - b.at)) {
    const last = marks.at(-1);
    if (last && at <= last.until) last.until = Math.max(last.until, until);
    else marks.push({ at, until, label: 'warm-up', tone: 'muted' });
  }
  return marks;
}

function marksOf(report: Report): Mark[] {
  return [
    ...warmupMarks(report),
    ...report.events.flatMap(({ kind, atMs, durationMs }) =>
      kind === 'warmupEnd'
        ? []
        : [{ at: atMs / 1000, ...(durationMs && { until: (atMs + durationMs) / 1000 }), ...EVENT_MARKS[kind] }],
    ),
  ];
}

function timeChart(report: Report, title: string, caption: string, unit: Chart['unit'], series: Series[]): Chart {
  const { timeline } = report;
  const marks = marksOf(report);
  const x = timeline.map(({ startMs, durationMs }) => (startMs + durationMs / 2) / 1000);
  const ends = timeline.slice(-1).map(({ startMs, durationMs }) => (startMs + durationMs) / 1000);
  return {
    title,
    caption,
    axis: 'time',
    x,
    end: Math.max(0.001, ...ends, ...marks.map(({ at }) => at)),
    unit,
    series,
    marks,
  };
}

/** What `amount` finds in each interval, by the second. */
function perSecond({ timeline }: Report, amount: (point: TimelinePoint) => number): (number | null)[] {
  return timeline.map((point) => (point.durationMs > 0 ? (1000 * amount(point)) / point.durationMs : null));
}

/** Of a row, given as an index into `operations`, or of the total. */
function figuresOf(point: TimelinePoint, row: number | undefined): IntervalFigures | undefined {
  return row === undefined ? point.total : point.rows.find((figures) => figures.row === row);
}

const okRates = (report: Report, row?: number): (number | null)[] =>
  perSecond(report, (point) => (figuresOf(point, row)?.count ?? 0) - (figuresOf(point, row)?.failed ?? 0));

const latencies = ({ timeline }: Report, key: 'p50' | 'p95' | 'p99' | 'max', row?: number): (number | null)[] =>
  timeline.map((point) => figuresOf(point, row)?.[key] ?? null);

/** The rows with their indexes and names. A row keeps its colour from chart to chart; the total has the first. */
export function namedRows(report: Report): { row: number; name: string; type: string; count: number; color: number }[] {
  const nameOf = rowNamer(report);
  const rows = report.operations.map((operation, row) => ({ ...operation, row, name: nameOf(operation) }));
  const ranked = [...largest(rows.filter(countsInTotals), ({ count }) => count, MOST_SERIES - 1), ...rows];
  const order = [...new Set(ranked)];
  return rows.map((row) => ({ ...row, color: order.indexOf(row) + 1 }));
}

export function throughputChart(report: Report, row?: number): Chart {
  const rows = namedRows(report);
  const active = new Set(report.timeline.flatMap((point) => point.rows.map((figures) => figures.row)));
  const all = rows.filter((part) => row === undefined && totalRule(report)(part) && active.has(part.row));
  const parts = all.filter(({ color }) => color < MOST_SERIES);
  const isPartial = parts.length > 1 && parts.length < all.length;
  const caption = THROUGHPUT_CAPTION + (isPartial ? `, with the ${parts.length} busiest rows` : '');
  return timeChart(report, 'Throughput', caption, 'rate', [
    { name: row === undefined ? 'total' : rows[row].name, values: okRates(report, row), color: 0, look: 'area' },
    ...(parts.length > 1 ? parts : []).map(({ name, row, color }) => ({ name, values: okRates(report, row), color })),
  ]);
}

/** Apart from the throughput, because a schedule counts iterations, and an iteration may be many operations. */
function targetChart(report: Report): Chart | undefined {
  const scheduled = report.sequences
    .map(({ name }, seq) => ({ name, seqs: [seq] }))
    .filter(({ seqs: [seq] }) =>
      report.timeline.some((point) => point.sequences.some((at) => at.seq === seq && at.targetPerSecond !== null)),
    );
  if (scheduled.length === 0) return undefined;
  const apart = scheduled.length > 1 && scheduled.length <= MOST_SERIES / 2;
  const groups = apart ? scheduled : [{ name: '', seqs: scheduled.flatMap(({ seqs }) => seqs) }];
  const series = groups.flatMap(({ name, seqs }, color): Series[] => {
    const within = (point: TimelinePoint) => point.sequences.filter(({ seq }) => seqs.includes(seq));
    const achieved = perSecond(report, (point) => sumOf(within(point), (at) => at.iterations));
    const target = report.timeline.map((point) => sumOf(within(point), (at) => at.targetPerSecond ?? 0));
    return [
      { name: `${name} achieved`.trim(), values: achieved, color, look: apart ? undefined : 'area' },
      { name: `${name} target`.trim(), values: target, color: apart ? color : 'text', look: 'dashed' },
    ];
  });
  return timeChart(report, 'Against the target rate', 'iterations a second', 'rate', series);
}

function latencyChart(report: Report, row?: number): Chart {
  const colors = { p50: 2, p95: 0, p99: 1, max: 'muted' } as const;
  const series = (['p50', 'p95', 'p99', 'max'] as const).map((key) => ({
    name: key,
    values: latencies(report, key, row),
    color: colors[key],
  }));
  return timeChart(report, 'Latency', 'of the single operations that ended in each interval', 'ms', series);
}

function errorsChart(report: Report, row?: number): Chart {
  const failures = (of?: number) => perSecond(report, (point) => figuresOf(point, of)?.failed ?? 0);
  const failing = namedRows(report)
    .filter((part) => row === undefined && report.timeline.some((point) => figuresOf(point, part.row)?.failed))
    .map((part) => ({ name: part.name, values: failures(part.row), color: part.color }));
  const parts = largest(failing, ({ values }) => Math.max(...values.map(Number)), MOST_SERIES - 1);
  const all = failures(row);
  const color = parts.length > 0 || all.some(Boolean) ? 'bad' : 'muted';
  const series: Series[] =
    parts.length === 1
      ? [{ ...parts[0], color, look: 'area' }]
      : [{ name: 'failed', values: all, color, look: 'area' }, ...parts];
  return timeChart(report, 'Errors', 'failed operations a second', 'rate', series);
}

function changesChart(report: Report, row?: number): Chart | undefined {
  const watches = namedRows(report).filter((part) => part.type === 'watch' && (row ?? part.row) === part.row);
  if (watches.length === 0) return undefined;
  const series = watches.slice(0, MOST_SERIES).map(({ name, row: watch, color }) => ({
    name,
    values: perSecond(report, ({ rows }) => rows.find((figures) => figures.row === watch)?.changes ?? 0),
    color,
  }));
  return timeChart(report, 'Changes', 'received by watches, a second', 'rate', series);
}

/** What the thresholds judged, over time. */
export function judgedCharts(report: Report): Chart[] {
  return (report.timeline[0]?.thresholds ?? []).flatMap(({ threshold }, at) => {
    const result = report.thresholds[threshold] as ThresholdResult | undefined;
    const about = result && thresholdChart({ ...result, judgedOn: undefined });
    if (!about) return [];
    const values = report.timeline.map(({ thresholds }) => thresholds?.[at]?.actual ?? null);
    const series: Series[] = [{ name: 'in each interval', values, color: 0 }];
    const caption = `${formatActual(result)} over the whole run`;
    return { ...timeChart(report, about.title, caption, about.unit, series), ...about };
  });
}

/** The client's view of the whole run, or of one row. */
export function clientCharts(report: Report, row?: number): Chart[] {
  const charts = [
    throughputChart(report, row),
    latencyChart(report, row),
    targetChart(report),
    errorsChart(report, row),
    changesChart(report, row),
  ];
  return charts.filter((chart) => chart !== undefined);
}

function monitorCharts(report: Report, server: string): Chart[] {
  const readings = (key: 'connections' | 'completedPerSecond' | 'waiting' | 'busyThreads') =>
    report.timeline.map(({ monitors }) => monitors?.find((reading) => reading.server === server)?.[key] ?? undefined);
  const ownRows = namedRows(report).filter(
    (part) => countsInTotals(part) && report.operations[part.row].server === server,
  );
  const sent = perSecond(report, (point) => sumOf(ownRows, ({ row }) => figuresOf(point, row)?.count ?? 0));
  const published = (series: Series[]): Series[] =>
    series.filter(({ values }) => values.some((value) => value !== undefined));
  return [
    timeChart(
      report,
      `Server ${server}: operations`,
      'a second',
      'rate',
      published([
        { name: 'completed, by its monitor', values: readings('completedPerSecond'), color: 3, look: 'area' },
        { name: 'ended, by Charge', values: ownRows.length > 0 ? sent : [], color: 0, look: 'dashed' },
      ]),
    ),
    timeChart(
      report,
      `Server ${server}: load`,
      'by its monitor',
      'count',
      published([
        { name: 'connections', values: readings('connections'), color: 3 },
        { name: 'busy threads', values: readings('busyThreads'), color: 2 },
        { name: 'waiting', values: readings('waiting'), color: 1 },
      ]),
    ),
  ];
}

/** The server's side: its monitors, and how long changes took to reach replicas and watches. */
export function serverCharts(report: Report): Chart[] {
  const delays = namedRows(report)
    .filter(({ type }) => type === 'replication' || type === 'delivery')
    .map(({ row, type, name }, color) => ({
      name: type === 'replication' ? report.operations[row].server : name,
      // Markers may be further apart than intervals, and the line goes on between them.
      values: latencies(report, 'max', row).map((value) => value ?? undefined),
      color,
    }));
  return [
    ...monitoredServers(report).flatMap((server) => monitorCharts(report, server)),
    ...(delays.length > 0
      ? [
          timeChart(
            report,
            report.operations.some(({ type }) => type === 'delivery') ? 'Delay of changes' : 'Replication delay',
            'the longest in each interval',
            'ms',
            delays,
          ),
        ]
      : []),
  ].filter(({ series }) => series.length > 0);
}

export function p99Chart(report: Report, row?: number): Chart {
  const series = [{ name: 'p99', values: latencies(report, 'p99', row), color: 0 }];
  return timeChart(report, 'p99 latency', 'of what ended in each interval', 'ms', series);
}
