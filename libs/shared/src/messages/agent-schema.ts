import * as z from 'zod/mini';
import { RUN_COUNTERS } from '../metrics/counters.ts';
import { DUE_PARTS, HOST_FIELDS, ROW_FIELDS, SEQ_FIELDS } from '../metrics/delta.ts';
import { counterFields, type Fields, type FieldTypes, type Kind } from '../metrics/fields.ts';
import { isWellFormed, type HistogramData } from '../metrics/histogram.ts';
import { MAX_WORKERS, PROTOCOL_VERSION, type AgentMessage } from './link.ts';
import { BadMessageError, credentialKey, parseJson, slice, validate, writes } from './schema-parts.ts';
import { warningSchema } from '@charge/plan/schemas';
import { amount, positive, text, whole } from '@charge/util/schema-parts';

const MOST_LABELS = 64;

// A delta holds dozens of these, and one function checks them in a fraction of the time that a schema takes.
const histogram = z.custom<HistogramData>(isWellFormed);
const counts = z.record(text(100), whole);
const gauge = z.nullable(z.number());
const name = text(1000);
const spans = z.array(z.tuple([z.number(), z.number()]).check(z.refine(([from, to]) => from <= to)));

const KINDS: { [Name in Kind]: z.ZodMiniType<FieldTypes[Name]> } = {
  count: whole,
  totalMs: amount,
  mostMs: amount,
  sums: z.array(amount).check(z.maxLength(3 * DUE_PARTS)),
  byName: counts,
  times: histogram,
  window: z.object({
    due: whole,
    quickestMs: z.optional(amount),
    carriedIn: z.optional(histogram),
    overrun: z.optional(histogram),
  }),
  answers: z.object({ ok: spans, failing: spans, waiting: spans }),
};

function shapeOf<Table extends Fields>(table: Table): { [Name in keyof Table]: (typeof KINDS)[Table[Name]] } {
  return Object.fromEntries(Object.entries(table).map(([field, kind]) => [field, KINDS[kind]])) as never;
}

const hosts = z.array(z.object({ server: name, host: name, ...shapeOf(HOST_FIELDS) }));

const delta = z.object({
  interval: whole,
  beforeStart: z.optional(z.boolean()),
  rows: z.array(
    z
      .object({ row: whole, warmup: z.boolean(), ...shapeOf(ROW_FIELDS), latency: z.optional(histogram) })
      .check(z.refine(({ count, failed }) => failed <= count)),
  ),
  seqs: z.array(
    z
      .object({ seq: whole, warmup: z.boolean(), ...shapeOf(SEQ_FIELDS) })
      .check(z.refine(({ iterations, failed }) => failed <= iterations)),
  ),
  hosts,
  kdcs: hosts,
  pools: z.array(z.object({ pool: name, wait: histogram })),
  slowest: z.array(
    z.object({
      row: whole,
      atMs: amount,
      serviceMs: amount,
      latencyMs: amount,
      result: text(100),
      host: name,
      request: text(10_000),
    }),
  ),
  errors: z.array(
    z.object({
      row: whole,
      result: text(100),
      count: whole,
      message: text(10_000),
      matchedDn: text(10_000),
      example: text(10_000),
    }),
  ),
  ...shapeOf(counterFields(RUN_COUNTERS)),
  failovers: z.array(z.object({ atMs: amount, server: name, from: name, to: name, count: whole })),
  warnings: z.array(warningSchema),
  monitors: z.array(
    z.object({ server: name, connections: gauge, completedPerSecond: gauge, waiting: gauge, busyThreads: gauge }),
  ),
  workers: z.array(
    z.object({
      worker: whole.check(z.lt(2 ** 16)),
      elapsedMs: amount,
      activeMs: amount,
      offThreadMs: z.optional(amount),
      lateMs: amount,
    }),
  ),
  scheduleLag: histogram,
  cpuMs: amount,
  positions: z.array(slice),
});

const runId = text(100);

const agentEvent = z.discriminatedUnion('type', [
  z.object({ runId, type: z.literal('ready'), warnings: z.array(warningSchema) }),
  z.object({ runId, type: z.literal('notReady'), reason: text(10_000) }),
  z.object({ runId, type: z.literal('setUp') }),
  z.object({ runId, type: z.literal('delta'), delta }),
  z.object({ runId, type: z.literal('abort'), reason: text(10_000) }),
  z.object({
    runId,
    type: z.literal('credentials'),
    notes: z.array(z.tuple([credentialKey, z.enum(['claim', 'accepted', 'refused', 'unknown'])])),
  }),
  z.object({ runId, type: z.literal('writes'), writes }),
  z.object({ runId, type: z.literal('blocks'), seq: whole, indexes: z.array(whole) }),
  z.object({ runId, type: z.literal('idle'), shards: whole }),
  z.object({ runId, type: z.literal('finished'), failure: z.optional(text(10_000)) }),
]);

const agentMessage: z.ZodMiniType<AgentMessage> = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('hello'),
    protocol: z.literal(PROTOCOL_VERSION),
    version: text(50),
    session: text(100),
    name: text(100).check(z.minLength(1)),
    workers: positive.check(z.lte(MAX_WORKERS)),
    labels: z.record(text(100), text(200)).check(z.refine((labels) => Object.keys(labels).length <= MOST_LABELS)),
  }),
  z.object({ type: z.literal('heartbeat'), received: whole, clock: z.number(), echo: z.optional(z.number()) }),
  z.object({ type: z.literal('numbered'), number: positive, body: agentEvent }),
]);

// Whatever else changes in a later protocol, its hello keeps these two fields.
const anyHello = z.object({ type: z.literal('hello'), protocol: z.int() });

export class IncompatibleAgentError extends BadMessageError {}

/** Throws a BadMessageError for anything but a message of this protocol. */
export function parseAgentMessage(json: string): AgentMessage {
  const value = parseJson(json);
  const protocol = anyHello.safeParse(value).data?.protocol ?? PROTOCOL_VERSION;
  if (protocol !== PROTOCOL_VERSION) {
    throw new IncompatibleAgentError(
      `the agent speaks protocol version ${protocol}, and the controller version ${PROTOCOL_VERSION}`,
    );
  }
  return validate(agentMessage, value);
}
