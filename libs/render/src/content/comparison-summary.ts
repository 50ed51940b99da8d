// What a comparison concludes, with the size of the change and how run B ended.
import { outcomeOf, ranToItsEnd, type ComparedRun, type Comparison, type RegressionCheck } from '@charge/report';
import { groupedBy, listed } from '@charge/util';
import { comparedFigures, FORMATS, metricName, signed, sizeCell, UNJUDGED, type Figure } from './comparison-tables.ts';
import { formatActual, metricOf } from './format.ts';
import type { Summary } from './outline.ts';
import { statusCell, VERDICTS } from './verdict.ts';

const MOST_NAMED = 3;

const ended = ({ status }: Pick<ComparedRun, 'status'>): string => (ranToItsEnd({ status }) ? status : `is ${status}`);

/** Why `--fail-on` does not pass, or undefined if it does. `subject` is what the judged run is called. */
export function checksSummary(
  checks: RegressionCheck[],
  subject: string,
  b: Pick<ComparedRun, 'status'>,
  a = b,
): Summary | undefined {
  const outcome = outcomeOf(checks, b, a);
  if (outcome === 'passed') return undefined;
  const missed = checks.filter(({ passed, unjudged }) => !passed && !unjudged);
  const sentences = [
    ...missed.map(
      ({ expression, a: from, b: to, unit }) =>
        `${subject} is a regression by ${expression}: the figure went from ${formatActual({ actual: from, unit })} to ${formatActual({ actual: to, unit })}.`,
    ),
    b.status !== 'passed' && `${subject} ${ended(b)}, so it cannot pass.`,
    a !== b && !ranToItsEnd(a) && `A is ${a.status}, so it is no baseline.`,
    ...checks.map(({ expression, unjudged }) => unjudged && `${expression} cannot be judged: ${unjudged}.`),
  ];
  const text = sentences.filter(Boolean).join(' ');
  if (outcome === 'incomplete') return { tone: 'warn', title: '! Not judged', text };
  if (missed.length === 0) return { tone: 'bad', title: '✗ Failed', text };
  const [{ changePercent }] = missed;
  const size = changePercent === null ? '' : `: ${metricOf(missed[0])} ${signed(changePercent).text}`;
  return { tone: 'bad', title: `✗ Regression${size}`, text };
}

const nameOf = ({ name, metric }: Figure): string => `${name} ${metricName(metric)}`;
const sized = (figure: Figure): string => `${nameOf(figure)} ${sizeCell(figure).text}`;

function inFull(figure: Figure): string {
  const [from, to] = [figure.a, figure.b].map(FORMATS[figure.metric]);
  return `${nameOf(figure)} (${from} to ${to})`;
}

/** What the figures say. */
function changesSummary(comparison: Comparison): Summary & { size: string } {
  const { checks, total, warnings, b } = comparison;
  const figures = comparedFigures(comparison);
  const [worse, better] = ['worse', 'better'].map((wanted) => figures.filter(({ verdict }) => verdict === wanted));
  const changed = [...worse.slice(0, 1), ...better.slice(0, 1)];
  // Connections and setup happen once, so most runs have rows that cannot be judged. The total decides.
  const ofTotal = figures.filter(({ isTotal }) => isTotal);
  const unjudged = [...groupedBy(ofTotal, ({ because }) => because)].map(
    ([cause, found]) => cause && `${UNJUDGED[cause].lead}: ${found.map(nameOf).join(', ')}.`,
  );
  const isJudged = total.rate.verdict !== 'missing' && !warnings.some(({ code }) => code === 'noiseUnknown');
  const isAllJudged = isJudged && Object.values(total).every(({ because }) => !because);
  const named = (found: Figure[]): string => listed(found.map(inFull), MOST_NAMED);
  const sentences = [
    worse.length > 0 && `Beyond noise, B is worse in ${named(worse)}.`,
    better.length > 0 &&
      `Beyond noise, B ${b.status === 'passed' ? 'is better' : 'has better figures'} in ${named(better)}.`,
    changed.length === 0 &&
      isJudged &&
      `No figure ${isAllJudged ? 'is seen to differ' : 'that can be judged differs'} by more than noise.`,
    ...unjudged,
    !isJudged && !unjudged.some(Boolean) && changed.length === 0 && 'No figure that both runs have differs.',
  ];
  const unchanged = isAllJudged ? 'No change' : isJudged ? 'Judged in part' : 'Not judged';
  const median = ofTotal.filter(({ metric, changePercent }) => metric === 'p50' && changePercent !== null);
  const unchangedSize = (figure: Figure): string =>
    `${sized(figure)} (${figure.verdict === 'unknown' ? 'not judged' : 'within noise'})`;
  const isChecked = checks.length > 0;
  const byFigures = changed.length > 1 ? 'Mixed' : changed[0] ? `B is ${changed[0].verdict}` : unchanged;
  return {
    tone: isChecked || (isAllJudged && worse.length === 0) ? 'good' : 'warn',
    title: isChecked ? '✓ No regression' : byFigures,
    size: (changed.length > 0 ? changed.map(sized) : median.map(unchangedSize)).join(', '),
    text: [isChecked && 'No regression check failed.', ...sentences].filter(Boolean).join(' '),
  };
}

export function comparisonSummary(comparison: Comparison): Summary {
  const { checks, a, b, warnings } = comparison;
  const status = statusCell(b.status, b.doubts);
  const ofB = `B ${ranToItsEnd(b) ? '' : 'is '}${status.text}`;
  const notPassed = checksSummary(checks, 'B', b, a);
  if (notPassed) return { ...notPassed, title: `${notPassed.title} · ${ofB}` };
  const { tone, title, size, text } = changesSummary(comparison);
  if (b.status !== 'passed') {
    const fact = `Run B ${ended(b)}.`;
    const withReason = warnings.find(({ message }) => message.startsWith(fact))?.message ?? fact;
    const lead = `${withReason} So B does not count as better, whatever its figures.`;
    const { mark, tone: ofStatus } = VERDICTS[b.status];
    return {
      tone: ofStatus,
      // After a colon, the change would read as the cause.
      title: `${mark} ${ofB}${size && ` · Against A: ${size}`}`,
      text: `${lead} ${text}`,
    };
  }
  const isSound = ranToItsEnd(a) && !b.doubts;
  return {
    tone: isSound ? tone : 'warn',
    title: `${title}${size && `: ${size}`} · ${ofB}`,
    text: ranToItsEnd(a) ? text : `A is ${a.status}, so it is a poor baseline. ${text}`,
  };
}
