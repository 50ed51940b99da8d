import {
  COMPARED_METRICS,
  outcomeOf,
  ranToItsEnd,
  type Change,
  type Changes,
  type ComparedMetric,
  type ComparedRun,
  type Comparison,
  type RegressionCheck,
} from '@charge/report';
import { countsInOverall } from '@charge/plan';
import { formatPercent, formatRate, listed, NO_VALUE } from '@charge/util';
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

const UNJUDGED: Record<NonNullable<Change['because']>, { short: string; lead: string }> = {
  tooShort: { short: 'too short', lead: 'Too few intervals to judge' },
  offeredRatesDiffer: { short: 'other load', lead: 'The offered rates differ, so no verdict on' },
  failuresDiffer: { short: 'failures differ', lead: 'The shares of failures differ, so no verdict on' },
  fewSamples: { short: 'few samples', lead: 'Too few samples to judge' },
  unsteadyTail: { short: 'unsteady', lead: 'Too unsteady to judge' },
};

const MOST_NAMED = 4;

export const metricName = (metric: ComparedMetric): string => (metric === 'rate' ? 'ok/s' : metric);

export function signed(value: number | null, tone?: Tone, unit = '%'): Cell {
  if (value === null) return { text: NO_VALUE, value };
  const sign = value > 0 ? '+' : value < 0 ? '-' : '';
  return { text: `${sign}${formatRate(Math.abs(value))}${unit}`, value, tone };
}

export function comparedRunsTable({ a, b }: Comparison): Table {
  return tableOf<ComparedRun>(
    'Runs',
    [a, b],
    [
      textField('run', (run) => ({ text: run === a ? 'A' : 'B', tone: 'strong' })),
      textField('id', (run) => shortId(run.id)),
      textField('plan', (run) => run.plan),
      textField('status', (run) => statusCell(run.status)),
      textField('started', (run) => formatInstant(run.startedAt)),
      numberField('duration', (run) => msCell(run.durationMs), true),
      numberField('agents', (run) => countCell(run.agents), true),
    ],
  );
}

function changeCells(metric: ComparedMetric, { a, b, changePercent, noise, verdict, because }: Change): Cell[] {
  const { tone } = JUDGEMENTS[verdict];
  // A share of a percentage misleads, so errors change by percentage points.
  const [change, margin, unit] =
    metric === 'errors'
      ? [a === null || b === null ? null : b - a, noise, ' pt']
      : [changePercent, noise === null || !a ? null : (100 * noise) / a, '%'];
  return [
    { text: metricName(metric) },
    { text: FORMATS[metric](a), value: a },
    { text: FORMATS[metric](b), value: b },
    signed(change, tone, unit),
    { text: margin ? `±${formatRate(Number(margin.toPrecision(2)))}${unit}` : NO_VALUE, tone: 'muted' },
    because && because !== 'tooShort' ? { text: `not judged: ${UNJUDGED[because].short}` } : JUDGEMENTS[verdict],
  ];
}

/** The total comes first, unless it would only repeat the one row. */
function namedChanges({ rows, total }: Comparison): { name: string; changes: Changes }[] {
  const severalSeqs = new Set(rows.map(({ seq }) => seq).filter(Boolean)).size > 1;
  const named = rows.map((row) => ({ name: rowName(row, severalSeqs), changes: row.changes }));
  return rows.filter(countsInOverall).length > 1 ? [{ name: 'total', changes: total }, ...named] : named;
}

export function changesTable(comparison: Comparison): Table {
  const rows = namedChanges(comparison).flatMap(({ name, changes }) =>
    COMPARED_METRICS.filter((metric) => {
      const { a, b } = changes[metric];
      if (changes.rate.verdict === 'missing') return metric === 'rate' && (a ?? b) !== null;
      return metric === 'errors' || metric === 'rate' ? a || b : a !== null || b !== null;
    }).map((metric, at) => ({ cells: [{ text: at === 0 ? name : '' }, ...changeCells(metric, changes[metric])] })),
  );
  const figures = ['A', 'B', 'change', 'noise'].map((title) => ({ title, numeric: true }));
  return {
    title: 'Changes from A to B',
    columns: [{ title: 'operation' }, { title: 'metric' }, ...figures, { title: 'verdict' }],
    rows,
    ordered: true,
    note: 'Noise is what the spread between intervals explains, at 99%. Errors are shown if there were any.',
  };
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

export interface Summary {
  tone: Tone;
  title: string;
  text: string;
}

/** Why `--fail-on` does not pass, or undefined if it does. `subject` is what the judged run is called. */
export function checksSummary(
  checks: RegressionCheck[],
  subject: string,
  b: Pick<ComparedRun, 'status'>,
  a = b,
): Summary | undefined {
  const outcome = outcomeOf(checks, b, a);
  if (outcome === 'passed') return undefined;
  const missed = checks.filter(({ passed, unjudged }) => !passed && !unjudged).map(({ expression }) => expression);
  const sentences = [
    missed.length > 0 && `${subject} is a regression by ${missed.join(', ')}.`,
    b.status !== 'passed' && `${subject} ${b.status === 'failed' ? 'failed' : `is ${b.status}`}, so it cannot pass.`,
    a !== b && !ranToItsEnd(a) && `A is ${a.status}, so it is no baseline.`,
    ...checks.map(({ expression, unjudged }) => unjudged && `${expression} cannot be judged: ${unjudged}.`),
  ];
  const text = sentences.filter(Boolean).join(' ');
  if (outcome === 'incomplete') return { tone: 'warn', title: '! Not judged', text };
  return { tone: 'bad', title: missed.length > 0 ? '✗ Regression' : '✗ Failed', text };
}

export function comparisonSummary(comparison: Comparison): Summary {
  const { checks, a, b, total, warnings } = comparison;
  const notPassed = checksSummary(checks, 'B', b, a);
  if (notPassed) return notPassed;
  const figures = namedChanges(comparison).flatMap(({ name, changes }) =>
    COMPARED_METRICS.map((metric) => ({ name, full: `${name} ${metricName(metric)}`, ...changes[metric] })),
  );
  const namesOf = (found: typeof figures, key: 'name' | 'full' = 'full'): string =>
    listed([...new Set(found.map((figure) => figure[key]))], MOST_NAMED);
  const [worse, better] = ['worse', 'better'].map((wanted) =>
    namesOf(figures.filter(({ verdict }) => verdict === wanted)),
  );
  const unjudged = Object.entries(UNJUDGED).flatMap(([cause, { lead }]) => {
    const found = figures.filter(({ because }) => because === cause);
    return found.length > 0 ? [`${lead}: ${namesOf(found, cause === 'tooShort' ? 'name' : 'full')}.`] : [];
  });
  // Connections and setup happen once, so most runs have rows that cannot be judged. The total decides.
  const isJudged = total.rate.verdict !== 'missing' && !warnings.some(({ code }) => code === 'noiseUnknown');
  const isAllJudged = isJudged && Object.values(total).every(({ because }) => !because);
  const isChecked = checks.length > 0;
  const sentences = [
    isChecked && 'No regression check failed.',
    worse && `Beyond noise, B is worse in ${worse}.`,
    better && `Beyond noise, B is better in ${better}.`,
    !worse &&
      !better &&
      isJudged &&
      `No figure ${isAllJudged ? 'is seen to differ' : 'that can be judged differs'} by more than noise.`,
    ...unjudged,
    !isJudged && unjudged.length === 0 && !worse && !better && 'No figure that both runs have differs.',
  ];
  const unchanged = isAllJudged ? 'Within noise' : isJudged ? 'Judged in part' : 'Not judged';
  const title = worse && better ? 'Mixed' : worse ? 'B is worse' : better ? 'B is better' : unchanged;
  return {
    tone: isChecked || (isAllJudged && !worse) ? 'good' : 'warn',
    title: isChecked ? '✓ No regression' : title,
    text: sentences.filter(Boolean).join(' '),
  };
}
