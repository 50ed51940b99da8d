import {
  COMPARED_METRICS,
  type Change,
  type Changes,
  type ComparedMetric,
  type ComparedRun,
  type Comparison,
  type RegressionCheck,
} from '@charge/report';
import { countsInOverall } from '@charge/plan';
import { counted, formatCount, formatPercent, formatRate, NO_VALUE } from '@charge/util';
import { formatActual, formatInstant, formatMs, shortId } from './format.ts';
import { type Cell, countCell, msCell, numberField, type Table, tableOf, textField, type Tone } from './table.ts';
import { rowName, statusCell } from './verdict.ts';

export const FORMATS = { rate: formatRate, p50: formatMs, p95: formatMs, p99: formatMs, errors: formatPercent };

const JUDGEMENTS: Record<Change['verdict'], Cell> = {
  same: { text: 'same', tone: 'muted' },
  noise: { text: 'within noise', tone: 'muted' },
  better: { text: 'better', tone: 'good' },
  worse: { text: 'worse', tone: 'bad' },
  unknown: { text: 'not judged' },
  missing: { text: 'in one run only', tone: 'warn' },
};

export const UNJUDGED: Record<NonNullable<Change['because']>, { short: string; lead: string }> = {
  tooShort: { short: 'too short', lead: 'Too few intervals to judge' },
  offeredRatesDiffer: { short: 'other load', lead: 'The offered rates differ, so no verdict on' },
  failuresDiffer: { short: 'failures differ', lead: 'The shares of failures differ, so no verdict on' },
  fewSamples: { short: 'few samples', lead: 'Too few samples to judge' },
  unsteadyTail: { short: 'unsteady', lead: 'Too unsteady to judge' },
};

export const metricName = (metric: ComparedMetric): string => (metric === 'rate' ? 'ok/s' : metric);

export function signed(value: number | null, tone?: Tone, unit = '%'): Cell {
  if (value === null) return { text: NO_VALUE, value };
  const sign = value > 0 ? '+' : value < 0 ? '-' : '';
  return { text: `${sign}${formatRate(Math.abs(value))}${unit}`, value, tone };
}

const runName = ({ name, plan }: ComparedRun): string => (name ? `${name} (${plan})` : plan);

export function comparisonTitle({ a, b }: Comparison): string {
  const [first, second] = [a, b].map(runName);
  return first === second ? `Two runs of ${first}` : `${second} against ${first}`;
}

export function comparedRunsTable({ a, b }: Comparison, linkTo?: (run: ComparedRun) => string): Table {
  const table = tableOf<ComparedRun>(
    'Runs',
    [a, b],
    [
      textField('run', (run) => ({ text: run === a ? 'A' : 'B', tone: 'strong' })),
      textField('id', (run) => ({ text: shortId(run.id), href: linkTo?.(run) })),
      textField(a.name || b.name ? 'name' : 'plan', runName),
      textField('status', (run) => statusCell(run.status, run.doubts)),
      textField('started', (run) => formatInstant(run.startedAt)),
      numberField('duration', (run) => msCell(run.durationMs), true),
      numberField('agents', (run) => countCell(run.agents), true),
    ],
  );
  return { ...table, ordered: true };
}

/** One metric of one row. A run's only row stands for its total. */
export interface Figure extends Change {
  name: string;
  metric: ComparedMetric;
  isTotal: boolean;
}

/** A share of a percentage misleads, so errors change by percentage points. */
export function sizeCell({ metric, a, b, changePercent }: Figure, tone?: Tone): Cell {
  return metric === 'errors'
    ? signed(a === null || b === null ? null : b - a, tone, ' pt')
    : signed(changePercent, tone);
}

function figureCells(figure: Figure): Cell[] {
  const { metric, a, b, noise, verdict, because } = figure;
  const [margin, unit] = metric === 'errors' ? [noise, ' pt'] : [noise === null || !a ? null : (100 * noise) / a, '%'];
  return [
    { text: metricName(metric) },
    { text: FORMATS[metric](a), value: a },
    { text: FORMATS[metric](b), value: b },
    sizeCell(figure, JUDGEMENTS[verdict].tone),
    { text: margin ? `±${formatRate(Number(margin.toPrecision(2)))}${unit}` : NO_VALUE, tone: 'muted' },
    because && because !== 'tooShort' ? { text: `not judged: ${UNJUDGED[because].short}` } : JUDGEMENTS[verdict],
  ];
}

function figuresOf(name: string, changes: Changes, isTotal: boolean): Figure[] {
  return COMPARED_METRICS.filter((metric) => {
    const { a, b } = changes[metric];
    if (changes.rate.verdict === 'missing') return metric === 'rate' && (a ?? b) !== null;
    return metric === 'errors' || metric === 'rate' ? a || b : a !== null || b !== null;
  }).map((metric) => ({ ...changes[metric], name, metric, isTotal }));
}

const CHANGED: Change['verdict'][] = ['worse', 'better', 'missing'];
const hasChanged = ({ verdict }: Figure): boolean => CHANGED.includes(verdict);

/** The changed ones first: the worse before the better, and among those the total's, and then the largest change. */
export function comparedFigures({ rows, total }: Comparison): Figure[] {
  const severalSeqs = new Set(rows.map(({ seq }) => seq).filter(Boolean)).size > 1;
  const hasTotal = rows.filter(countsInOverall).length > 1;
  const all = [
    ...(hasTotal ? figuresOf('total', total, true) : []),
    ...rows.flatMap((row) => figuresOf(rowName(row, severalSeqs), row.changes, !hasTotal && countsInOverall(row))),
  ];
  const sizeOf = ({ changePercent }: Figure): number => Math.abs(changePercent ?? Number.MAX_VALUE);
  const changed = all
    .filter(hasChanged)
    .sort(
      (x, y) =>
        CHANGED.indexOf(x.verdict) - CHANGED.indexOf(y.verdict) ||
        Number(y.isTotal) - Number(x.isTotal) ||
        sizeOf(y) - sizeOf(x),
    );
  return [...changed, ...all.filter((figure) => !hasChanged(figure))];
}

function tableOfFigures(title: string, figures: Figure[], note: string): Table {
  const rows = figures.map((figure, at) => ({
    cells: [{ text: figure.name === figures[at - 1]?.name ? '' : figure.name }, ...figureCells(figure)],
  }));
  const numeric = ['A', 'B', 'change', 'noise'].map((name) => ({ title: name, numeric: true }));
  const columns = [{ title: 'operation' }, { title: 'metric' }, ...numeric, { title: 'verdict' }];
  return { title, columns, rows, ordered: true, note };
}

export function changesTable(comparison: Comparison): Table {
  const note = 'Noise is what the spread between intervals explains, at 99%. Errors are shown if there were any.';
  return tableOfFigures('Changes from A to B', comparedFigures(comparison), note);
}

/** The figures that changed, and the total's. The note sums up the rest. */
export function changedTable(comparison: Comparison): Table {
  const all = comparedFigures(comparison);
  const rest = all.filter((figure) => !hasChanged(figure) && !figure.isTotal);
  const unjudged = rest.filter(({ verdict }) => verdict === 'unknown').length;
  const note = `Of ${counted(rest.length, 'other figure')}, ${formatCount(rest.length - unjudged)} stayed within noise, and ${formatCount(unjudged)} cannot be judged.`;
  const shown = all.filter((figure) => hasChanged(figure) || figure.isTotal);
  return tableOfFigures('Changes from A to B', shown, rest.length > 0 ? note : '');
}

export function checksTable({ checks }: Pick<Comparison, 'checks'>, titles = ['A', 'B']): Table {
  const side = (title: string, key: 'a' | 'b') =>
    numberField<RegressionCheck>(title, (check) => ({ text: formatActual({ actual: check[key], unit: check.unit }) }));
  return tableOf<RegressionCheck>('Regression checks', checks, [
    textField('result', ({ passed, unjudged }) =>
      unjudged
        ? { text: '! not judged', tone: 'warn' }
        : passed
          ? { text: '✓ held', tone: 'good' }
          : { text: '✗ failed', tone: 'bad' },
    ),
    textField('fail on', ({ expression }) => expression),
    side(titles[0], 'a'),
    side(titles[1], 'b'),
    numberField('change', (check) => signed(check.changePercent, check.passed || check.unjudged ? undefined : 'bad')),
  ]);
}
