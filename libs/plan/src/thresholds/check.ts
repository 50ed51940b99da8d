import { groupedBy, nearestName } from '@charge/util';
import type { Plan } from '../model/plan.ts';
import { countsInTotals, poolRowsName, rowsOf, type RowKey } from '../model/rows.ts';
import { covers, ITERATION_LABEL } from './threshold.ts';
import type { MetricRef } from '../model/threshold.ts';

function unknown(kind: string, typed: string, names: string[]): string {
  const nearest = nearestName(typed, names);
  const hint = nearest ? `Did you mean "${nearest}"?` : `There are: ${[...new Set(names)].slice(0, 20).join(', ')}`;
  return `the threshold names no row: no ${kind} "${typed}". ${hint}`;
}

/** Gives a function that says why a threshold cannot be judged on this plan, if it cannot. */
export function thresholdChecker(plan: Plan): (ref: MetricRef) => string | undefined {
  const rows = rowsOf(plan);
  const [bySeq, byLabel] = [groupedBy(rows, (row) => row.seq), groupedBy(rows, (row) => row.label)];
  const seqNames = new Set([...plan.seqs.map(({ name }) => name), ...plan.pools.map(({ name }) => poolRowsName(name))]);
  return (ref) => {
    if (ref.seq !== undefined && !seqNames.has(ref.seq)) return unknown('seq is named', ref.seq, [...seqNames]);
    const inScope = ref.seq === undefined ? rows : (bySeq.get(ref.seq) ?? []);
    const withLabel = byLabel.get(ref.label ?? '') ?? rows;
    const fewest = withLabel.length < inScope.length ? withLabel : inScope;
    if (ref.label === ITERATION_LABEL || fewest.some((row) => covers(ref, row))) return undefined;
    return whyNoRow(ref, inScope, seqNames);
  };
}

function whyNoRow(ref: MetricRef, inScope: RowKey[], seqNames: Set<string>): string | undefined {
  if (ref.label === undefined) {
    return inScope.some(countsInTotals)
      ? undefined
      : 'the threshold names no row: there is no operation for it to cover';
  }
  if (ref.seq === undefined && seqNames.has(ref.label)) {
    return `the threshold names no row: "${ref.label}" is a seq, so write ${ref.label}/LABEL.${ref.metric}`;
  }
  return unknown('op has the label', ref.label, [...inScope.map(({ label }) => label), ITERATION_LABEL]);
}
