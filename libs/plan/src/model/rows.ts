import { opsOf, type Plan } from './plan.ts';

export interface RowKey {
  /** Empty for a replication row. */
  seq: string;
  label: string;
  /** An op type, `connect`, `replication`, `delivery` or `kerberos`. */
  type: string;
  server: string;
}

/** Labels of the rows that Charge adds itself. An op may not take one. */
export const CONNECT_LABEL = 'connect';
export const REBIND_LABEL = 'rebind';
export const REPLICATION_LABEL = 'replication';
export const KERBEROS_LABEL = 'kerberos';

/** The label of the row that times a watch's changes, from their write to their arrival. */
export function deliveryLabel(watchLabel: string): string {
  return `${watchLabel}-delivery`;
}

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

const OUTSIDE_TOTALS = ['connect', 'delay', 'replication', 'delivery', 'kerberos'];

/** Whether the row's operations are LDAP requests, which a server's log shows. */
export function countsInTotals({ type }: { type: string }): boolean {
  return !OUTSIDE_TOTALS.includes(type);
}

/** Whether the row counts in displayed totals, rates and error shares. An unbind has no answer and cannot fail. */
export function countsInOverall(row: { type: string }): boolean {
  return countsInTotals(row) && row.type !== 'unbind';
}
