import { trialAtCapacity, wordsFor, type CapacityCost, type CapacityReport, type CapacityTrial } from '@charge/report';
import { formatRate, NO_VALUE } from '@charge/util';
import { formatMs, metricOf } from './format.ts';
import { faultCell, msCell, numberField, percentCell, rateCell, rowsWhere, tableOf, textField } from './table.ts';
import type { Cell, Field, Table } from './table.ts';

function outcome(trial: CapacityTrial, heldBefore: boolean): Cell {
  const { passed, confirmation, discarded, reason, limitedBy } = trial;
  if (discarded) return { text: 'not counted: the server had not recovered', tone: 'muted' };
  if (passed) return { text: confirmation && heldBefore ? '✓ confirmed' : '✓ held', tone: 'good' };
  return { text: `✗ ${reason ?? limitedBy ?? 'did not hold'}`, tone: 'bad' };
}

/** A trial that has just ended, with the figure that decided it. */
export function trialLine({ offered, p99Ms, passed, discarded, thresholds, threadFactor = 1 }: CapacityTrial): string {
  const threads = threadFactor > 1 ? `, with ${threadFactor} times the threads` : '';
  const outcome = passed ? 'held' : discarded ? 'did not hold, so the server gets a rest' : 'did not hold';
  const judged = thresholds.find((one) => !one.passed) ?? thresholds.find(({ unit }) => unit === 'ms');
  const figure = judged ? `${metricOf(judged)} ${wordsFor(judged)?.actual}` : `p99 ${formatMs(p99Ms)}`;
  return `${formatRate(offered)} a second${threads}: ${outcome}, ${figure}`;
}

const MOST_JUDGED = 2;

/** The indexes of the thresholds that the most trials missed. One whose figure was always 0 has nothing to show. */
export function decidingThresholds({ trials }: CapacityReport): number[] {
  const misses = (at: number): number => trials.filter(({ thresholds }) => thresholds[at]?.passed === false).length;
  return [...(trials.at(-1)?.thresholds.keys() ?? [])]
    .filter((at) => trials.some(({ thresholds }) => thresholds[at]?.actual))
    .sort((a, b) => misses(b) - misses(a))
    .slice(0, MOST_JUDGED);
}

/** A column for each deciding threshold whose figure the table would otherwise lack. */
function judgedFields(report: CapacityReport): Field<CapacityTrial>[] {
  return decidingThresholds(report).flatMap((at) => {
    const title = metricOf(report.trials[report.trials.length - 1].thresholds[at]);
    if (['p50', 'p99', 'errors', 'unstarted'].includes(title)) return [];
    return numberField<CapacityTrial>(title, ({ thresholds: { [at]: result } }) => ({
      text: (result && wordsFor(result)?.actual) ?? NO_VALUE,
      value: result?.actual,
      tone: result?.passed === false ? 'bad' : undefined,
    }));
  });
}

export function trialsTable(report: CapacityReport): Table {
  const { trials, stepMs } = report;
  const firstToHold = (rate: number): CapacityTrial | undefined =>
    trials.find(({ offered, passed, threadFactor }) => offered === rate && passed && !threadFactor);
  const table = tableOf<CapacityTrial>('Trials', trials, [
    numberField('#', (trial) => ({ text: String(trials.indexOf(trial) + 1), value: trials.indexOf(trial) })),
    numberField('offered/s', (trial) => rateCell(trial.offered)),
    trials.some(({ threadFactor }) => threadFactor) &&
      textField('threads', ({ threadFactor = 1 }) => ({ text: threadFactor > 1 ? `× ${threadFactor}` : '' })),
    trials.some(({ durationMs = stepMs }) => durationMs !== stepMs) &&
      numberField('for', ({ durationMs = stepMs }) => msCell(durationMs)),
    numberField('achieved/s', (trial) => rateCell(trial.achieved)),
    numberField('p50', (trial) => msCell(trial.p50Ms), true),
    numberField('p99', (trial) => msCell(trial.p99Ms)),
    numberField('errors', (trial) => percentCell(trial.errorPercent, trial.errorPercent > 0 ? 'bad' : 'muted')),
    trials.some(({ unstarted }) => unstarted > 0) && numberField('unstarted', (trial) => faultCell(trial.unstarted)),
    ...judgedFields(report),
    textField('result', (trial) => outcome(trial, firstToHold(trial.offered) !== trial)),
  ]);
  return { ...table, note: 'Rates are iterations a second. p50 and p99 are those of single operations.' };
}

/** The trial at the capacity, the one at the next rate, which did not hold, and those that tried more threads. */
export function decidingTrialsTable(report: CapacityReport): Table {
  const { trials, failedAt } = report;
  const failure = trials.findLast(
    (one) => !one.passed && !one.discarded && !one.threadFactor && one.offered === (failedAt ?? one.offered),
  );
  const deciding = [trialAtCapacity(report), failure];
  const table = rowsWhere(trialsTable(report), (at) => deciding.includes(trials[at]) || trials[at].threadFactor);
  return { ...table, title: `Trials that decided (${table.rows.length} of ${trials.length})` };
}

function costsTable(title: string, kind: string, costs: CapacityCost[] = []): Table {
  return tableOf<CapacityCost>(title, costs.length > 1 ? costs : [], [
    textField(kind, ({ name }) => ({ text: name })),
    numberField('requests', ({ requestPercent }) => percentCell(requestPercent)),
    numberField("server's time", ({ timePercent }) => percentCell(timePercent)),
    numberField('mean, light load', ({ lightMs }) => msCell(lightMs)),
    numberField('mean, at that rate', ({ limitMs }) => msCell(limitMs)),
  ]);
}

/** Each is empty where there is only one row, or one host. */
export function costsTables({ rows, hosts, limitedBy }: CapacityReport): Table[] {
  const at = limitedBy === 'maxRate' ? 'at --max-rate' : 'at the limit';
  return [costsTable(`Rows ${at}`, 'operation', rows), costsTable(`Hosts ${at}`, 'host', hosts)];
}

/** Only a search that the server ended has found its capacity. Any other gives a lower bound. */
export function capacityHeadline({ capacity, limitedBy, operationsPerSecond }: CapacityReport): string {
  if (capacity === 0) return limitedBy === null ? 'No capacity found' : 'No rate held';
  const operations =
    operationsPerSecond === undefined ? '' : ` (${formatRate(operationsPerSecond)} operations a second)`;
  return `Capacity: ${limitedBy === 'server' ? '' : 'at least '}${formatRate(capacity)} iterations a second${operations}`;
}

/** Empty for a plan with one scheduled seq, whose rate is the capacity itself. */
export function seqRatesTable({ sequences = [], capacity }: CapacityReport): Table {
  return tableOf('Seqs at that rate', sequences.length > 1 && capacity > 0 ? sequences : [], [
    textField('seq', ({ name }) => ({ text: name })),
    numberField('iterations/s', ({ perSecond }) => rateCell(perSecond)),
  ]);
}
