import { opsOf, type Plan } from './plan.ts';

export interface RowKey {
  /** Empty for a replication row. */
  seq: string;
  label: string;
  /** An op type, `connect` or `replication`. */
  type: string;
  server: string;
}

/** Labels of the rows that Charge adds itself. An op may not take one. */
export const CONNECT_LABEL = 'connect';
export const REBIND_LABEL = 'rebind';
export const REPLICATION_LABEL = 'replication';

/** Every row that a run of this plan can have. Metrics name a row by its index here. */
export function rowsOf(plan: Plan): RowKey[] {
  const rows = new Map<string, RowKey>();
  const add = (row: RowKey): void => void rows.set(JSON.stringify([row.seq, row.label, row.server]), row);
  for (const seq of plan.seqs) {
    const ops = opsOf(seq);
    const base = { seq: seq.name, server: seq.server };
    if (ops.some((op) => op.type !== 'delay')) add({ ...base, label: CONNECT_LABEL, type: 'connect' });
    for (const op of ops) add({ ...base, label: op.label, type: op.type });
    if (ops.some((op) => op.type === 'bind')) add({ ...base, label: REBIND_LABEL, type: 'bind' });
  }
  for (const server of plan.replications.flatMap(({ to }) => to)) {
    add({ seq: '', label: REPLICATION_LABEL, type: 'replication', server });
  }
  return [...rows.values()].map(({ seq, label, type, server }) => ({ seq, label, type, server }));
}

const OUTSIDE_TOTALS = ['connect', 'delay', 'replication'];

export function countsInTotals({ type }: { type: string }): boolean {
  return !OUTSIDE_TOTALS.includes(type);
}
