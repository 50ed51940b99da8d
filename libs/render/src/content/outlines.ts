// The outline of each kind of result.
import type { Diff } from '@charge/diff/model';
import {
  doubtsOf,
  overallOf,
  wordsFor,
  type CapacityReport,
  type Comparison,
  type Report,
  type ThresholdResult,
  type Trend,
} from '@charge/report';
import type { Digest } from '@charge/digest/model';
import { ITERATION_LABEL } from '@charge/plan';
import { counted, formatCount, formatRate } from '@charge/util';
import { capacityHeadline, costsTables, decidingTrialsTable, seqRatesTable, trialsTable } from './capacity-table.ts';
import { agentsTable, eventsTable, hostsTable } from './cluster-tables.ts';
import { comparisonSummary } from './comparison-summary.ts';
import { changedTable, changesTable, checksTable, comparedRunsTable, comparisonTitle } from './comparison-tables.ts';
import { DETAIL_TABLES } from './detail-tables.ts';
import { diffOutline } from './diff-outline.ts';
import { digestOutline } from './digest-outline.ts';
import { errorsByResult, errorsList } from './errors.ts';
import { formatInstant, formatMs } from './format.ts';
import { costliestTable, operationsTable, sequencesTable, slowestTable, thresholdsTable } from './load-tables.ts';
import type { Outline } from './outline.ts';
import { differencesTable, replaysTable } from './replay-tables.ts';
import { rowsWhere, type Table } from './table.ts';
import { numberedPoints, trendChangesTable, trendChecksTable, trendRunsTable, trendSummary } from './trend-tables.ts';
import {
  measuredTime,
  missedFirst,
  neverStarted,
  otherWarnings,
  runSettings,
  runTitle,
  verdictTitle,
} from './verdict.ts';

export type Result = Report | CapacityReport | Comparison | Trend | Digest | Diff;

const SLOWEST_SHOWN = 3;

/** What a run and a capacity search have in common. One that never started has only this. */
export function verdictOutline(report: Report | CapacityReport): Outline {
  const { text: title, tone } = verdictTitle(report, (status) => status.toUpperCase());
  return {
    title: runTitle(report),
    about: [],
    answer: { tone, title, text: report.reason },
    doubts: doubtsOf(report),
    warnings: otherWarnings(report),
    sections: [],
    brief: [],
  };
}

const isOnIterations = (result: ThresholdResult): boolean => wordsFor(result)?.threshold.label === ITERATION_LABEL;

function figuresLine(report: Report): string {
  const { downtimeMs, reconnects, thresholds } = report;
  const [overall, warnings] = [overallOf(report), otherWarnings(report)];
  return [
    `${counted(overall.count, 'operation')} ${measuredTime(report)}`,
    `${formatCount(overall.failed)} failed`,
    `${formatRate(overall.perSecond)} ok/s`,
    overall.latencyMs &&
      `p99 ${formatMs(overall.latencyMs.p99)}${thresholds.some(isOnIterations) ? ' for one operation' : ''}`,
    downtimeMs && `${formatMs(downtimeMs)} of downtime`,
    reconnects > 0 && counted(reconnects, 'reconnect'),
    warnings.length > 0 && counted(warnings.length, 'warning'),
  ]
    .filter(Boolean)
    .join(' · ');
}

/** Those that were held back. If whole iterations were too slow, all of them, with the slowest first. */
function troubledSeqsTable(report: Report): Table {
  const wereSlow = report.thresholds.some((one) => !one.passed && one.unit === 'ms' && isOnIterations(one));
  const sequences = report.sequences
    .filter(({ limitedBy, downtimeMs }) => wereSlow || limitedBy || downtimeMs)
    .sort((a, b) => (b.latencyMs?.p99 ?? 0) - (a.latencyMs?.p99 ?? 0));
  return { ...sequencesTable({ sequences }), title: wereSlow ? 'Seqs, the slowest first' : 'Seqs that were held back' };
}

function runOutline(report: Report): Outline {
  if (neverStarted(report)) return verdictOutline(report);
  const { id, startedAt, seed, plan, thresholds, agents, events } = report;
  return {
    ...verdictOutline(report),
    about: [[`run ${id}`, formatInstant(startedAt), `seed ${seed}`], runSettings(plan)],
    figures: figuresLine(report),
    sections: [
      ...[operationsTable, ...DETAIL_TABLES].map((table) => table(report)),
      slowestTable(report, SLOWEST_SHOWN),
      eventsTable(report),
      errorsList(report),
      thresholdsTable(thresholds),
    ],
    brief: [
      replaysTable(report),
      differencesTable(report),
      hostsTable(report),
      agentsTable(agents.some(({ saturated, lost }) => saturated || lost) ? report : { agents: [] }),
      troubledSeqsTable(report),
      rowsWhere(eventsTable(report), (at) => events[at].kind !== 'warmupEnd'),
      costliestTable(report),
      errorsByResult(report),
      thresholdsTable(missedFirst(thresholds)),
    ],
  };
}

function capacityOutline(report: CapacityReport): Outline {
  const { trials, startedAt, stepMs, plan } = report;
  if (trials.length === 0) return verdictOutline(report);
  return {
    ...verdictOutline(report),
    about: [['capacity search', formatInstant(startedAt), `${formatMs(stepMs)} a trial`], runSettings(plan)],
    figures: capacityHeadline(report),
    sections: [trialsTable(report), seqRatesTable(report), ...costsTables(report)],
    brief: [decidingTrialsTable(report), ...costsTables(report).reverse()],
    linesBefore: trials.length,
  };
}

function comparisonOutline(comparison: Comparison): Outline {
  const [runs, checks] = [comparedRunsTable(comparison), checksTable(comparison)];
  const answer = comparisonSummary(comparison);
  return {
    title: comparisonTitle(comparison),
    about: [],
    answer,
    doubts: [],
    warnings: comparison.warnings.filter(({ message }) => !answer.text.includes(message)),
    sections: [runs, changesTable(comparison), checks],
    brief: [runs, changedTable(comparison), checks],
  };
}

function trendOutline(trend: Trend, most: number): Outline {
  const points = numberedPoints(trend).slice(-most);
  const shown = points.length < trend.runs ? `the last ${points.length} of ` : '';
  const [checks, newestFirst] = [trendChecksTable(trend), points.toReversed()];
  return {
    title: `${trend.name}: ${shown}${counted(trend.runs, 'run')}`,
    about: [],
    answer: trendSummary(trend),
    doubts: [],
    warnings: [],
    sections: [trendRunsTable(points), trendChangesTable(points), checks],
    brief: [trendRunsTable(newestFirst), trendChangesTable(newestFirst), checks],
  };
}

/** Of a trend, only the latest `limit` runs. */
export function outlineOf(result: Result, limit = Infinity): Outline {
  if ('kind' in result && result.kind === 'diff') return diffOutline(result);
  if ('kind' in result && result.kind === 'digest') return digestOutline(result);
  if ('points' in result) return trendOutline(result, limit);
  if ('checks' in result) return comparisonOutline(result);
  return 'trials' in result ? capacityOutline(result) : runOutline(result);
}
