import { createHash } from 'node:crypto';
import { listSizes, urlOf, type Plan } from '@charge/plan';
import { REPORT_FORMAT_VERSION, type Report } from '../model/report.ts';

// These may hold passwords, and a hash of a password can be guessed at. A replay's blocks are too large.
const LEFT_OUT_OF_FINGERPRINT = ['tls', 'value', 'base64', 'passwords', 'secrets', 'blocks'];

function fingerprintOf({ servers, seqs, lists, pools, data }: Plan): string {
  const tables = data.map(({ name, pick, perThread, rowCount }) => ({ name, pick, perThread, rowCount }));
  // Pools and tables count only where there are some, so that stored reports still match the plans that made them.
  const parts = [servers, seqs, listSizes(lists), ...(pools.length + data.length > 0 ? [pools, tables] : [])];
  const shape = JSON.stringify(parts, (key, value: unknown) =>
    LEFT_OUT_OF_FINGERPRINT.includes(key) ? undefined : value,
  );
  return createHash('sha256').update(shape).digest('hex').slice(0, 16);
}

export function planInfo(plan: Plan): Report['plan'] {
  const servers = plan.servers.map((server) => ({
    name: server.name,
    urls: server.hosts.map((host) => urlOf(server.protocol, host)),
  }));
  const { name, maskedText: text, params, scale } = plan;
  return { name, text, fingerprint: fingerprintOf(plan), servers, params, ...(scale !== undefined && { scale }) };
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
