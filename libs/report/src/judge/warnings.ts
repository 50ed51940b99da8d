// The warnings that follow from a run's figures.
import type { Totals } from '@charge/shared/metrics/delta-sum';
import { opsOf, type Plan } from '@charge/plan/model/plan';
import { sumOf } from '@charge/util/collections';
import { explainShortfall } from './limit.ts';
import type { Measured } from './measure.ts';
import type { AgentRow, OperationRow } from '../model/report.ts';
import type { Warning } from '@charge/plan/model/warning';
import { counted, listed } from '@charge/util/wording';

function expectsNothing(plan: Plan, row: OperationRow): boolean {
  const ops = plan.seqs.filter(({ name }) => name === row.seq).flatMap(opsOf);
  return ops.some(
    (op) =>
      op.label === row.label && (op.entries?.min === 0 || op.expect !== undefined || op.abandonAfterMs !== undefined),
  );
}

export function figureWarnings(plan: Plan, { operations, sequences }: Measured, totals: Totals): Warning[] {
  const warnings: Warning[] = [];
  for (const seq of sequences) {
    if (seq.limitedBy) warnings.push({ code: 'rateNotReached', message: explainShortfall(seq, seq.limitedBy) });
  }
  for (const row of operations) {
    if (row.type !== 'search' || row.ok === 0 || row.entries > 0 || expectsNothing(plan, row)) continue;
    const message = `No search of "${row.label}" in seq "${row.seq}" found an entry. Check its base, its filter, and what the thread may read.`;
    warnings.push({ code: 'noEntries', message });
  }
  const failedInWarmup = sumOf(totals.rows, (row) => (row.warmup ? row.failed : 0));
  if (failedInWarmup > 0) {
    const message = `The warm-up had ${counted(failedInWarmup, 'failure')}, which only the timeline shows.`;
    warnings.push({ code: 'warmupFailures', message });
  }
  sequences.forEach((row, index) => {
    if (plan.seqs[index].warmupMs === 0 || row.iterations + row.unstarted > 0) return;
    warnings.push({
      code: 'onlyWarmup',
      message: `Seq "${row.name}" ended within its warm-up, so none of it is counted.`,
    });
  });
  return warnings;
}

export function saturationWarning(saturated: { name: string; how: string }[]): Warning[] {
  if (saturated.length === 0) return [];
  const [{ name, how }, ...others] = saturated;
  const also = others.length > 0 ? ` Also short of CPU: ${listed(others.map((agent) => agent.name))}.` : '';
  const effect =
    'so the times include its own delay and the server may be able to take more. Add workers or agents, or free the cores that it shares.';
  return [{ code: 'generatorSaturated', message: `Agent ${name} ${how}, ${effect}${also}` }];
}

export function describeLoss({ name, lost }: Pick<AgentRow, 'name' | 'lost'>): string {
  if (!lost) return '';
  const work =
    lost.iterations === null ? 'The rest of its share' : `Its remaining ${counted(lost.iterations, 'iteration')}`;
  const fate = lost.reassigned
    ? "went to the other agents; up to its last second's may have been sent twice, or its last 8 seconds' if it was only cut off"
    : 'went undone or unreported';
  return `Agent ${name} was lost at ${(lost.atMs / 1000).toFixed(1)} s: ${lost.reason}. ${work} ${fate}.`;
}
