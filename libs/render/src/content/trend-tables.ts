import {
  ranToItsEnd,
  TREND_METRICS,
  type Difference,
  type Trend,
  type TrendChange,
  type TrendMetric,
  type TrendPoint,
} from '@charge/report';
import { checksSummary } from './comparison-summary.ts';
import { checksTable, FORMATS, metricName, signed } from './comparison-tables.ts';
import { formatInstant, shortId } from './format.ts';
import type { Summary } from './outline.ts';
import { type Cell, numberField, type Table, tableOf, textField } from './table.ts';
import { statusCell } from './verdict.ts';

export const DIFFERING: Record<Difference['what'], string> = {
  plan: 'plan',
  servers: 'servers',
  params: 'params',
  offered: 'offered load',
  agents: 'agents',
};

export const CHANGE_TONES = { better: 'good', worse: 'bad' } as const;

export interface NumberedPoint extends TrendPoint {
  /** Its place among all runs of the name, from 1. */
  number: number;
}

/** Where a page's links to a run lead. */
export type RunAddress = (point: NumberedPoint) => string;

export function numberedPoints({ points, runs }: Trend): NumberedPoint[] {
  return points.map((point, at) => ({ ...point, number: runs - points.length + at + 1 }));
}

function figureCell(metric: TrendMetric, point: TrendPoint): Cell {
  const change = point.changes.find((one) => one.metric === metric);
  const value = point[metric];
  if (!change) return { text: FORMATS[metric](value), value, tone: ranToItsEnd(point) ? undefined : 'muted' };
  const arrow = Number(value) > change.usual ? '▲' : '▼';
  return { text: `${arrow} ${FORMATS[metric](value)}`, value, tone: CHANGE_TONES[change.verdict] };
}

/** A page makes a run's id a link, or the target of one, through `idCell`. */
export function trendRunsTable(points: NumberedPoint[], idCell?: (point: NumberedPoint, text: string) => Cell): Table {
  const table = tableOf<NumberedPoint>('Runs', points, [
    numberField('run', ({ number }) => ({ text: String(number), value: number })),
    numberField('id', (point) => idCell?.(point, shortId(point.id)) ?? { text: shortId(point.id) }, true),
    numberField('started', ({ startedAt }) => ({ text: formatInstant(startedAt) })),
    textField('status', ({ status, doubts }) => statusCell(status, doubts)),
    ...TREND_METRICS.map((metric) =>
      numberField<NumberedPoint>(metricName(metric), (point) => figureCell(metric, point)),
    ),
  ]);
  const isMarked = points.some(({ changes }) => changes.length > 0);
  return { ...table, note: isMarked ? '▲ and ▼ mark a rise and a fall beyond noise.' : undefined };
}

function changeText({ metric, verdict, usual, changePercent }: TrendChange, point: TrendPoint): string {
  const size = metric === 'errors' || changePercent === null ? '' : ` (${signed(changePercent).text})`;
  const format = FORMATS[metric];
  return `${metricName(metric)} is ${verdict}: ${format(point[metric])}, where ${format(usual)} was usual${size}`;
}

export function trendChangesTable(points: NumberedPoint[], addressOf?: RunAddress): Table {
  const rows = points.flatMap((point) => {
    const changes = point.changes.map((one): Cell => ({
      text: changeText(one, point),
      tone: CHANGE_TONES[one.verdict],
    }));
    const differences = point.differences.map(({ what, detail }): Cell => ({
      text: `Other ${DIFFERING[what]}: ${detail}`,
      tone: 'warn',
    }));
    return [...changes, ...differences].map((cell, at) => ({
      cells: [at ? { text: '' } : { text: String(point.number), href: addressOf?.(point) }, cell],
    }));
  });
  return {
    title: 'Changes',
    columns: [{ title: 'run', numeric: true }, { title: 'what changed' }],
    rows,
    ordered: true,
  };
}

export const trendChecksTable = (trend: Trend): Table => checksTable(trend, ['usual', 'last']);

/** Of the last run. */
export function trendSummary({ points, runs, checks, reason = '' }: Trend): Summary {
  const last = points[points.length - 1];
  const notPassed = checksSummary(checks, 'The last run', last);
  if (notPassed) return { ...notPassed, text: `${notPassed.text} ${reason}`.trim() };
  if (!ranToItsEnd(last)) {
    const text = `The last run is ${last.status}, so it is not judged. ${reason}`.trim();
    return { tone: 'warn', title: 'Not judged', text };
  }
  const sized = ({ metric, changePercent }: TrendChange): string =>
    changePercent === null ? metricName(metric) : `${metricName(metric)} ${signed(changePercent).text}`;
  const [worse, better] = (['worse', 'better'] as const).map((wanted) =>
    last.changes.flatMap((change) => (change.verdict === wanted ? sized(change) : [])).join(', '),
  );
  const unjudged = last.unjudged.map(metricName).join(', ');
  const isJudged = last.unjudged.length < TREND_METRICS.length;
  const differing = last.differences.map(({ what }) => DIFFERING[what]).join(', ');
  const text = [
    checks.length > 0 && 'No regression check failed.',
    reason,
    worse && `Beyond noise, the last run is worse in ${worse}.`,
    better && `Beyond noise, the last run is better in ${better}.`,
    !worse &&
      !better &&
      isJudged &&
      `No figure of the last run ${unjudged && 'that can be judged '}changed by more than noise.`,
    runs === 1 && 'This is the first run of its name, so there is nothing to compare it with.',
    runs > 1 && unjudged && `The runs are too few, too short or too unlike to judge: ${unjudged}.`,
    differing && `It differs from the run before in: ${differing}.`,
  ];
  const sentences = text.filter(Boolean).join(' ');
  if (last.status === 'failed') return { tone: 'bad', title: '✗ The last run failed', text: sentences };
  const unchanged = !unjudged ? 'No change' : isJudged ? 'Judged in part' : 'Not judged';
  const title =
    worse && better ? 'Mixed' : worse ? 'The last run is worse' : better ? 'The last run is better' : unchanged;
  return {
    tone: checks.length > 0 || (!worse && !unjudged) ? 'good' : 'warn',
    title: checks.length > 0 ? '✓ No regression' : title,
    text: sentences,
  };
}
