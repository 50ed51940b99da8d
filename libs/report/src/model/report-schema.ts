import { COUNTERS } from '@charge/plan';
import { z } from 'zod';
import { isWellFormed } from '@charge/shared/metrics';
import { EVENT_KINDS, type Report } from './report.ts';
import { amount, common, each, limit, maybeAmount, object, text, thresholds, warnings } from './schema-parts.ts';

const offsetMs = z.number().min(-1e12).max(1e12);
const index = z.int().min(0);
const tally = z.record(text, amount);
const latency = object(each(amount, 'min', 'mean', 'p50', 'p90', 'p95', 'p99', 'p999', 'max')).nullable();
const times = each(latency, 'latencyMs', 'serviceMs');
const counts = each(amount, 'count', 'ok', 'failed');
const figures = { ...each(amount, 'count', 'failed'), ...each(maybeAmount, 'p50', 'p95', 'p99', 'max') };
const histogram = object({ ...each(amount, 'count', 'sum', 'min', 'max'), buckets: text }).refine(
  isWellFormed,
  'its buckets do not agree with its count',
);

const operation = object({
  ...each(text, 'seq', 'label', 'type', 'server'),
  ...counts,
  ...each(amount.optional(), 'okBeforeStart', ...COUNTERS.keys()),
  ...each(amount, 'perSecond', 'entries', 'references', 'pages', 'referralsFollowed'),
  ...each(tally, 'results', 'reasons'),
  ...times,
  histograms: object({ latency: histogram, ...each(histogram.optional(), 'service', 'failed') }),
});

const differences = z.array(object({ reason: text, ...each(amount, 'count', 'percent') }));
const replay = object({
  source: object({
    ...each(text.optional(), 'from', 'until'),
    ...each(amount, 'durationMs', 'operations', 'connections'),
  }),
  ...each(amount, 'times', 'speed', 'leftOutPercent', 'changedPercent'),
  lateMs: latency,
  ...each(differences, 'leftOut', 'changed'),
});

const sequence = object({
  name: text,
  ...each(amount, 'threads', 'concurrency', 'iterations', 'unstarted', 'warmupMs', 'durationMs', 'perSecond'),
  targetPerSecond: maybeAmount,
  ...times,
  ...each(amount.optional(), 'failed', 'startMs', 'okPerSecond', 'offeredPerSecond', 'downtimeMs', 'lostThreads'),
  ...each(amount.optional(), 'backlog', 'longestWaitMs', 'pausedMs', 'servedThreads', 'starvedThreads'),
  limitedBy: limit.optional(),
  experiment: text.optional(),
  replay: replay.optional(),
  histograms: object({ latency: histogram, failed: histogram.optional() }).optional(),
});

const agent = object({
  name: text,
  state: z.enum(['running', 'finished', 'lost']),
  ...each(amount, 'workers', 'threads', 'count', 'cpuPercent', 'eventLoopPercent'),
  unbinds: amount.optional(),
  scheduleLagMs: latency,
  saturated: z.boolean(),
  outOfCpu: z.boolean().optional(),
  lost: object({
    atMs: offsetMs,
    reason: text,
    iterations: maybeAmount,
    reassigned: z.boolean(),
    notRun: amount.optional(),
  }).optional(),
});

const point = object({
  ...each(offsetMs, 'startMs', 'durationMs'),
  warmup: z.boolean(),
  total: object(figures),
  rows: z.array(object({ row: index, ...figures, ...each(amount.optional(), 'changes', 'emptySearches') })),
  sequences: z.array(object({ seq: index, iterations: amount, targetPerSecond: maybeAmount })),
  thresholds: z.array(object({ threshold: index, actual: maybeAmount })).optional(),
  monitors: z
    .array(
      object({ server: text, ...each(maybeAmount, 'connections', 'completedPerSecond', 'waiting', 'busyThreads') }),
    )
    .optional(),
});

const host = object({
  ...each(text, 'server', 'host'),
  ...each(amount, 'connections', 'count', 'failed'),
  latencyMs: latency.optional(),
});

const pool = object({ ...each(text, 'name', 'server'), ...each(amount, 'size', 'count'), waitMs: latency });

const error = object({
  ...each(text, 'seq', 'label', 'result', 'message', 'matchedDn', 'example'),
  count: amount,
  hint: text.optional(),
});

const slowRequest = object({
  ...each(text, 'seq', 'label', 'time', 'request', 'result', 'host', 'agent'),
  ...each(amount, 'serviceMs', 'latencyMs'),
  atMs: offsetMs,
});

const event = object({
  atMs: offsetMs,
  kind: z.enum(EVENT_KINDS),
  seq: text.optional(),
  durationMs: amount.optional(),
  message: text,
});

export const runReport: z.ZodType<Report> = object({
  ...common,
  id: text,
  ...each(amount, 'seed', 'durationMs', 'reconnects', 'failovers'),
  totals: object(counts),
  overall: object({ ...each(amount.optional(), 'count', 'ok', 'failed'), perSecond: amount, ...times }),
  downtimeMs: amount.optional(),
  operations: z.array(operation),
  sequences: z.array(sequence),
  agents: z.array(agent),
  hosts: z.array(host),
  kdcs: z.array(host).optional(),
  pools: z.array(pool).optional(),
  errors: z.array(error),
  slowest: z.array(slowRequest).optional(),
  thresholds,
  warnings,
  events: z.array(event),
  timeline: z.array(point),
}).refine(
  ({ timeline, operations, sequences }) =>
    timeline.every(
      (at) =>
        at.rows.every(({ row }) => row < operations.length) && at.sequences.every(({ seq }) => seq < sequences.length),
    ),
  { path: ['timeline'], message: 'it names a row or a seq that the report lacks' },
);
