import { type Change, COMPARED_METRICS, type ComparedMetric, type Comparison } from '@charge/report/compare/comparison';
import type { Changes, ComparedRun, RegressionCheck } from '@charge/report/compare/comparison';
import { countsInTotals } from '@charge/plan/model/rows';
import { listed } from '@charge/util/wording';
import { formatActual, formatInstant, formatMs } from './format.ts';
import { formatPercent, formatRate, NO_VALUE } from '@charge/util/figures';
import { type Cell, countCell, msCell, numberField, type Table, tableOf, textField, type Tone } from './table.ts';
import { rowName, VERDICTS } from './verdict.ts';

const FORMATS = { rate: formatRate, p50: formatMs, p95: formatMs, p99: formatMs, errors: formatPercent };

const JUDGEMENTS: Record<Change['verdict'], Cell> = {
  same: { text: 'same', tone: 'muted' },
  noise: { text: 'within noise', tone: 'muted' },
  better: { text: 'better', tone: 'good' },
  worse: { text: 'worse', tone: 'bad' },
  unknown: { text: 'not judged' },
  missing: { text: 'in one run only', tone: 'warn' },
};

const MOST_NAMED = 4;

const metricName = (metric: ComparedMetric): string => (metric === 'rate' ? 'ok/s' : metric);

function signed(value: number | null, tone?: Tone, unit = '%'): Cell {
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
      // The start of a UUID is enough to tell two runs apart.
      textField('id', (run) => run.id.replace(/^(\w{8})(-\w{4}){3}-\w{12}$/, '$1')),
      textField('plan', (run) => run.plan),
      textField('status', (run) => ({ text: run.status, tone: VERDICTS[run.status].tone })),
      textField('started', (run) => formatInstant(run.startedAt)),
      numberField('duration', (run) => msCell(run.durationMs), true),
      numberField('agents', (run) => countCell(run.agents), true),
    ],
  );
}

function changeCells(metric: ComparedMetric, { a, b, changePercent, noise, verdict }: Change): Cell[] {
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
    JUDGEMENTS[verdict],
  ];
}

/** The total comes first, unless it would only repeat the one row. */
function namedChanges({ rows, total }: Comparison): { name: string; changes: Changes }[] {
  const severalSeqs = new Set(rows.map(({ seq }) => seq).filter(Boolean)).size > 1;
  const named = rows.map((row) => ({ name: rowName(row, severalSeqs), changes: row.changes }));
  return rows.filter(countsInTotals).length > 1 ? [{ name: 'total', changes: total }, ...named] : named;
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

export function checksTable({ checks }: Comparison): Table {
  const side = (title: string, key: 'a' | 'b') =>
    numberField<RegressionCheck>(title, (check) => ({ text: formatActual({ actual: check[key], unit: check.unit }) }));
  return tableOf<RegressionCheck>('Regression checks', checks, [
    textField('result', ({ passed }) =>
      passed ? { text: '✓ held', tone: 'good' } : { text: '✗ failed', tone: 'bad' },
    ),
    textField('fail on', ({ expression }) => expression),
    side('A', 'a'),
    side('B', 'b'),
    numberField('change', (check) => signed(check.changePercent, check.passed ? undefined : 'bad')),
  ]);
}

export function comparisonSummary(comparison: Comparison): { tone: Tone; title: string; text: string } {
  const failed = comparison.checks.filter(({ passed }) => !passed).map(({ expression }) => expression);
  if (failed.length > 0) {
    return { tone: 'bad', title: '✗ Regression', text: `B is a regression by ${failed.join(', ')}.` };
  }
  const figures = namedChanges(comparison).flatMap(({ name, changes }) =>
    COMPARED_METRICS.map((metric) => ({ name, metric, ...changes[metric] })),
  );
  const having = (verdict: Change['verdict']) => figures.filter((figure) => figure.verdict === verdict);
  const [worse, better] = [having('worse'), having('better')].map((found) =>
    listed(
      found.map(({ name, metric }) => `${name} ${metricName(metric)}`),
      MOST_NAMED,
    ),
  );
  const unjudged = listed([...new Set(having('unknown').map(({ name }) => name))], MOST_NAMED);
  // Connections and setup happen once, so most runs have rows that cannot be judged. The total decides.
  const isJudged = comparison.total.rate.noise !== null;
  const isChecked = comparison.checks.length > 0;
  const sentences = [
    isChecked && 'No regression check failed.',
    worse && `Beyond noise, B is worse in ${worse}.`,
    better && `Beyond noise, B is better in ${better}.`,
    !worse && !better && isJudged && 'No figure is seen to differ by more than noise.',
    unjudged && `Too few intervals to judge: ${unjudged}.`,
    !isJudged && !unjudged && !worse && !better && 'No figure that both runs have differs.',
  ];
  const title = worse && better ? 'Mixed' : worse ? 'B is worse' : better ? 'B is better' : 'Within noise';
  return {
    tone: isChecked || (isJudged && !worse) ? 'good' : 'warn',
    title: isChecked ? '✓ No regression' : isJudged || worse || better ? title : 'Not judged',
    text: sentences.filter(Boolean).join(' '),
  };
}
