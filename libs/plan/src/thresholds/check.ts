import { nearestName } from '@charge/util';
import type { Plan } from '../model/plan.ts';
import { countsInTotals, poolRowsName, rowsOf } from '../model/rows.ts';
import { covers, ITERATION_LABEL } from './threshold.ts';
import type { MetricRef } from '../model/threshold.ts';

function unknown(kind: string, typed: string, names: string[]): string {
  const nearest = nearestName(typed, names);
  const hint = nearest ? `Did you mean "${nearest}"?` : `There are: ${[...new Set(names)].slice(0, 20).join(', ')}`;
  return `the threshold names no row: no ${kind} "${typed}". ${hint}`;
}

/** Why this threshold cannot be judged on this plan, if it cannot. */
export function thresholdFault(ref: MetricRef, plan: Plan): string | undefined {
  const rows = rowsOf(plan);
  const seqNames = [...plan.seqs.map(({ name }) => name), ...plan.pools.map(({ name }) => poolRowsName(name))];
  if (ref.seq !== undefined && !seqNames.includes(ref.seq)) return unknown('seq is named', ref.seq, seqNames);
  if (ref.label === ITERATION_LABEL || rows.some((row) => covers(ref, row))) return undefined;
  const inScope = rows.filter(({ seq }) => ref.seq === undefined || seq === ref.seq);
  if (ref.label === undefined) {
    return inScope.some(countsInTotals)
      ? undefined
      : 'the threshold names no row: there is no operation for it to cover';
  }
  if (ref.seq === undefined && seqNames.includes(ref.label)) {
    return `the threshold names no row: "${ref.label}" is a seq, so write ${ref.label}/LABEL.${ref.metric}`;
  }
  return unknown('op has the label', ref.label, [...inScope.map(({ label }) => label), ITERATION_LABEL]);
}
