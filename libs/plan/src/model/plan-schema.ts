// A parsed plan as an agent accepts it.
import * as z from 'zod/mini';
import { OP_TYPES, type OpType } from './op-types.ts';
import type { Items, Plan, Reflist } from './plan.ts';
import { COMPARISONS } from './threshold.ts';
import { amount, positive, text, whole } from '@charge/util/schema-parts';

const { optional } = z;
const string = z.string();
const flag = optional(z.boolean());

export const warningSchema = z.object({ code: text(100), message: text(10_000) });

const value = z.union([
  string,
  z.array(
    z.union([
      string,
      z.object({ verbatim: string }),
      z.object({ column: whole }),
      z.object({ saved: string }),
      z.object({ parameter: whole }),
      z.object({ base64: string }),
    ]),
  ),
]);

const range = z.object({ variable: optional(string), from: z.number(), step: z.number(), count: amount, width: whole });
const items = z.object({ values: z.array(value), range: optional(range) });
const reflist = z.object({ list: whole, range: optional(range) });

const areStrings = (cells: unknown): boolean => Array.isArray(cells) && cells.every((cell) => typeof cell === 'string');

/** Literal sets and rows may number millions. A schema would copy each, for seconds, while heartbeats wait. */
function isPart(part: unknown): boolean {
  if (typeof part !== 'object' || part === null) return false;
  if ('list' in part) return reflist.safeParse(part).success;
  const { values, range, rows } = part as Record<string, unknown>;
  if (rows !== undefined && !(Array.isArray(rows) && rows.every(areStrings))) return false;
  return (range === undefined && areStrings(values)) || items.safeParse(part).success;
}

const parts = z.custom<(Items | Reflist)[]>((list) => Array.isArray(list) && list.every(isPart));

const op = z.looseObject({
  type: z.enum(Object.keys(OP_TYPES) as OpType[]),
  label: string,
  list: optional(whole),
  repeat: z.union([whole, z.literal('all')]),
  pick: z.enum(['random', 'zipf', 'sequential', 'unique', 'same']),
  expect: optional(z.array(z.int())),
  timeoutMs: optional(amount),
  proxyAs: optional(value),
  controls: z.array(z.object({ oid: string, critical: z.boolean(), base64: optional(string) })),
  mechanism: optional(z.enum(['EXTERNAL', 'PLAIN', 'SCRAM-SHA-256'])),
  passwordPolicy: flag,
  save: optional(string),
  entries: optional(z.object({ min: whole, max: optional(whole) })),
  sizeLimit: optional(whole),
  timeLimitSeconds: optional(whole),
  deref: optional(z.enum(['never', 'search', 'find', 'always'])),
  typesOnly: flag,
  pageSize: optional(whole),
  sort: optional(z.array(z.object({ attribute: string, reverse: z.boolean(), rule: optional(string) }))),
  abandonAfterMs: optional(amount),
  mode: optional(z.enum(['replace', 'add', 'delete', 'increment'])),
  attributes: optional(z.array(z.object({ name: string, value }))),
  keepOldRdn: flag,
});

const seq = z.object({
  name: string,
  server: string,
  threads: whole.check(z.lte(1_000_000)),
  iterations: optional(whole),
  durationMs: optional(amount),
  rate: optional(amount),
  stages: z.array(z.object({ durationMs: amount, rate: amount })),
  arrivals: z.enum(['even', 'poisson']),
  rampMs: amount,
  warmupMs: amount,
  pipeline: positive.check(z.lte(1_000_000)),
  setup: z.array(op),
  steps: z.array(z.union([op, z.object({ choices: z.array(z.object({ weight: amount, op })) })])),
});

const server = z.object({
  name: string,
  hosts: z.array(z.object({ host: string, port: positive.check(z.lte(65_535)) })),
  protocol: z.enum(['ldap', 'ldaps', 'ldap+tls']),
  version: z.literal([2, 3, 'auto']),
  balance: z.enum(['failover', 'round-robin']),
  timeoutMs: amount,
  connectTimeoutMs: amount,
  sources: z.array(string),
  tls: z.object({
    verify: z.boolean(),
    ca: optional(string),
    cert: optional(string),
    key: optional(string),
    servername: optional(string),
  }),
  referrals: z.enum(['count', 'follow']),
  hops: whole,
});

const threshold = z.object({
  seq: optional(string),
  label: optional(string),
  metric: string,
  expression: string,
  comparison: z.enum(COMPARISONS),
  limit: z.number(),
  unit: z.enum(['ms', '%', '/s', '']),
  abort: z.boolean(),
});

const observer = { dn: string, password: string, everyMs: amount };

export const planSchema: z.ZodMiniType<Plan> = z.object({
  name: string,
  maskedText: string,
  servers: z.array(server),
  lists: z.array(z.object({ name: string, parts })),
  seqs: z.array(seq),
  thresholds: z.array(threshold),
  monitors: z.array(z.object({ server: string, ...observer })),
  replications: z.array(z.object({ from: string, to: z.array(string), entry: string, attribute: string, ...observer })),
  warnings: z.array(warningSchema),
});
