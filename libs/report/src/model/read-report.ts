// Reads a stored report, which may be cut short, edited, or from another version of Charge.
import { z } from 'zod';
import { isWellFormed } from '@charge/shared/metrics/histogram';
import type { CapacityReport } from './capacity-report.ts';
import { REPORT_FORMAT_VERSION, type Report } from './report.ts';

export class ReportError extends Error {}

const { object } = z;
const text = z.string();
const amount = z.number().min(0);
const maybeAmount = amount.nullable();
const offsetMs = z.number().min(-1e12).max(1e12);
const index = z.int().min(0);
const tally = z.record(text, amount);
const limit = z.enum(['server', 'generator', 'threads']);

function each<Key extends string, Schema>(schema: Schema, ...keys: Key[]): Record<Key, Schema> {
  return Object.fromEntries(keys.map((key) => [key, schema])) as Record<Key, Schema>;
}

const latency = object(each(amount, 'min', 'mean', 'p50', 'p90', 'p95', 'p99', 'p999', 'max')).nullable();
const times = each(latency, 'latencyMs', 'serviceMs');
const counts = each(amount, 'count', 'ok', 'failed');
const figures = { ...each(amount, 'count', 'failed'), ...each(maybeAmount, 'p50', 'p95', 'p99', 'max') };
const histogram = object({ ...each(amount, 'count', 'sum', 'min', 'max'), buckets: text }).refine(
  isWellFormed,
  'its buckets do not agree with its count',
);
const thresholds = z.array(
  object({ expression: text, actual: maybeAmount, unit: z.enum(['ms', '%', '/s', '']), passed: z.boolean() }),
);
const common = {
  formatVersion: z.number(),
  status: z.enum(['passed', 'failed', 'incomplete', 'cancelled']),
  reason: text,
  startedAt: z.iso.datetime(),
  plan: object(each(text, 'name', 'text', 'fingerprint')),
};

const operation = object({
  ...each(text, 'seq', 'label', 'type', 'server'),
  ...counts,
  ...each(amount, 'perSecond', 'entries', 'references', 'pages', 'referralsFollowed'),
  okBeforeStart: amount.optional(),
  ...each(tally, 'results', 'reasons'),
  ...times,
  histograms: object({ latency: histogram, service: histogram.optional() }),
});

const sequence = object({
  name: text,
  ...each(amount, 'threads', 'concurrency', 'iterations', 'unstarted', 'warmupMs', 'durationMs', 'perSecond'),
  targetPerSecond: maybeAmount,
  ...times,
  limitedBy: limit.optional(),
});

const agent = object({
  name: text,
  state: z.enum(['running', 'finished', 'lost']),
  ...each(amount, 'workers', 'threads', 'count', 'cpuPercent', 'eventLoopPercent'),
  scheduleLagMs: latency,
  saturated: z.boolean(),
  lost: object({ atMs: offsetMs, reason: text, iterations: maybeAmount, reassigned: z.boolean() }).optional(),
});

const point = object({
  ...each(offsetMs, 'startMs', 'durationMs'),
  warmup: z.boolean(),
  total: object(figures),
  rows: z.array(object({ row: index, ...figures })),
  sequences: z.array(object({ seq: index, iterations: amount, targetPerSecond: maybeAmount })),
  monitors: z
    .array(
      object({ server: text, ...each(maybeAmount, 'connections', 'completedPerSecond', 'waiting', 'busyThreads') }),
    )
    .optional(),
});

const runReport: z.ZodType<Report> = object({
  ...common,
  id: text,
  ...each(amount, 'seed', 'durationMs', 'reconnects', 'failovers'),
  totals: object(counts),
  overall: object({ perSecond: amount, ...times }),
  operations: z.array(operation),
  sequences: z.array(sequence),
  agents: z.array(agent),
  hosts: z.array(object({ ...each(text, 'server', 'host'), ...each(amount, 'connections', 'count', 'failed') })),
  errors: z.array(
    object({ ...each(text, 'seq', 'label', 'result', 'message', 'matchedDn', 'example'), count: amount }),
  ),
  thresholds,
  warnings: z.array(object(each(text, 'code', 'message'))),
  events: z.array(
    object({ atMs: offsetMs, kind: z.enum(['warmupEnd', 'failover', 'agentLost', 'stopped']), message: text }),
  ),
  timeline: z.array(point),
}).refine(
  ({ timeline, operations, sequences }) =>
    timeline.every(
      (at) =>
        at.rows.every(({ row }) => row < operations.length) && at.sequences.every(({ seq }) => seq < sequences.length),
    ),
  { path: ['timeline'], message: 'it names a row or a seq that the report lacks' },
);

const capacityReport: z.ZodType<CapacityReport> = object({
  ...common,
  kind: z.literal('capacity'),
  ...each(amount, 'capacity', 'stepMs', 'precisionPercent'),
  limitedBy: z.enum([...limit.options, 'maxRate']).nullable(),
  trials: z.array(
    object({
      runId: text,
      ...each(amount, 'offered', 'achieved', 'errorPercent', 'unstarted'),
      ...each(maybeAmount, 'p50Ms', 'p99Ms'),
      ...each(z.boolean(), 'passed', 'confirmation'),
      limitedBy: limit.optional(),
      reason: text.optional(),
      thresholds,
    }),
  ),
});

function parseJson(json: string): unknown {
  try {
    return JSON.parse(json.replace(/^\ufeff/, ''));
  } catch {
    // The parser's message quotes the text, which might be a plan with its passwords.
    const cause = /^\s*\{/.test(json) ? 'its JSON is cut short or damaged' : 'it is not JSON';
    throw new ReportError(`${cause}; a report is what --json writes`);
  }
}

/** Throws a ReportError that names the field and the cause. */
export function readReport(json: string): Report | CapacityReport {
  const stored = parseJson(json);
  const { formatVersion, kind } = Object(stored) as Record<string, unknown>;
  if (typeof formatVersion !== 'number') throw new ReportError('it is not a Charge report: it has no formatVersion');
  if (formatVersion !== REPORT_FORMAT_VERSION) {
    throw new ReportError(`its format is version ${formatVersion}, and this Charge reads ${REPORT_FORMAT_VERSION}`);
  }
  if (kind === 'comparison') throw new ReportError('it is a comparison, not the report of a run');
  const { error } = (kind === 'capacity' ? capacityReport : runReport).safeParse(stored);
  if (error) throw new ReportError(`${error.issues[0].path.join('.')}: ${error.issues[0].message}`);
  // The original, since the schema's copy would drop the fields that a later version added.
  return stored as Report | CapacityReport;
}
