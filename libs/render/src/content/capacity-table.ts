import type { CapacityReport, CapacityTrial } from '@charge/report';
import { formatRate } from '@charge/util';
import { formatActual } from './format.ts';
import { faultCell, msCell, numberField, percentCell, rateCell, tableOf, textField } from './table.ts';
import type { Cell, Table } from './table.ts';

function outcome({ passed, confirmation, reason, limitedBy, thresholds }: CapacityTrial, heldBefore: boolean): Cell {
  if (passed) return { text: confirmation && heldBefore ? '✓ confirmed' : '✓ held', tone: 'good' };
  // A threshold may be on another figure than those of the table, such as the time of whole iterations.
  const actuals = thresholds.filter((one) => !one.passed).map(formatActual);
  const measured = actuals.length > 0 ? ` Measured: ${actuals.join(', ')}.` : '';
  return { text: `✗ ${reason ?? limitedBy ?? 'did not hold'}${measured}`, tone: 'bad' };
}

export function trialsTable({ trials }: CapacityReport): Table {
  const firstToHold = (rate: number): CapacityTrial | undefined =>
    trials.find(({ offered, passed, threadFactor }) => offered === rate && passed && !threadFactor);
  const table = tableOf<CapacityTrial>('Trials', trials, [
    numberField('#', (trial) => ({ text: String(trials.indexOf(trial) + 1), value: trials.indexOf(trial) })),
    numberField('offered/s', (trial) => rateCell(trial.offered)),
    trials.some(({ threadFactor }) => threadFactor) &&
      textField('threads', ({ threadFactor = 1 }) => ({ text: threadFactor > 1 ? `× ${threadFactor}` : '' })),
    numberField('achieved/s', (trial) => rateCell(trial.achieved)),
    numberField('p50', (trial) => msCell(trial.p50Ms)),
    numberField('p99', (trial) => msCell(trial.p99Ms)),
    numberField('errors', (trial) => percentCell(trial.errorPercent, trial.errorPercent > 0 ? 'bad' : 'muted')),
    trials.some(({ unstarted }) => unstarted > 0) && numberField('unstarted', (trial) => faultCell(trial.unstarted)),
    textField('result', (trial) => outcome(trial, firstToHold(trial.offered) !== trial)),
  ]);
  return { ...table, note: 'Rates are iterations a second.' };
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
