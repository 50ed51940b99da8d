import { createHash } from 'node:crypto';
import { listSizes } from '@charge/plan/lists/list-size';
import type { Plan } from '@charge/plan/model/plan';
import { REPORT_FORMAT_VERSION, type Report } from '../model/report.ts';

// These may hold passwords, and a hash of a password can be guessed at.
const LEFT_OUT_OF_FINGERPRINT = ['tls', 'value', 'base64'];

export function planInfo(plan: Plan): Report['plan'] {
  const shape = JSON.stringify([plan.servers, plan.seqs, listSizes(plan.lists)], (key, value: unknown) =>
    LEFT_OUT_OF_FINGERPRINT.includes(key) ? undefined : value,
  );
  const fingerprint = createHash('sha256').update(shape).digest('hex').slice(0, 16);
  return { name: plan.name, text: plan.maskedText, fingerprint };
}

/** The report of a run that sent nothing. */
export function emptyReport({
  id,
  name,
  status,
  reason,
  seed,
  plan,
}: Pick<Report, 'id' | 'name' | 'seed' | 'plan' | 'status' | 'reason'>): Report {
  return {
    formatVersion: REPORT_FORMAT_VERSION,
    id,
    ...(name !== undefined && { name }),
    status,
    reason,
    seed,
    startedAt: new Date().toISOString(),
    durationMs: 0,
    plan,
    totals: { count: 0, ok: 0, failed: 0 },
    overall: { count: 0, ok: 0, failed: 0, perSecond: 0, latencyMs: null, serviceMs: null },
    operations: [],
    sequences: [],
    agents: [],
    hosts: [],
    reconnects: 0,
    failovers: 0,
    errors: [],
    thresholds: [],
    warnings: [],
    events: [],
    timeline: [],
  };
}
