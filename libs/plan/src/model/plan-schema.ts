// A parsed plan as an agent accepts it.
import type { KerberosSettings, Krb5Conf } from '@charge/auth/config';
import * as z from 'zod/mini';
import { LIMITS } from './limits.ts';
import { OP_TYPES, SCHEMES } from './protocols.ts';
import { OP_ATTRIBUTES, type OpFields } from './op-attributes.ts';
import type { DataTable, Items, Monitor, Op, Plan, Pool, Reflist, Replication, Seq, Server } from './plan.ts';
import { replaySchema } from './replay-schema.ts';
import { COMPARISONS, type Threshold } from './threshold.ts';
import { isValue, type Value } from './value.ts';
import { amount, positive, text, whole } from '@charge/util/schema-parts';

const { optional } = z;
const string = z.string();
const flag = optional(z.boolean());

/** A schema drops the fields that it does not know, so this requires one for every field of `T`, optional or not. */
const objectOf =
  <T>() =>
  (shape: { [Field in keyof Required<T>]: z.ZodMiniType<T[Field]> }): z.ZodMiniType<T> =>
    z.object(shape as z.core.$ZodShape) as unknown as z.ZodMiniType<T>;

export const warningSchema = z.object({ code: text(100), message: text(10_000) });

const value = z.custom<Value>(isValue);

const range = z.object({ variable: optional(string), from: z.number(), step: z.number(), count: amount, width: whole });
const items = z.object({ values: z.array(value), range: optional(range) });
const reflist = z.object({ list: whole, range: optional(range) });

const packedSets = z
  .object({ count: whole, text: string })
  .check(z.refine(({ count, text: sets }) => count <= sets.length));

const areStrings = (cells: unknown): boolean => Array.isArray(cells) && cells.every((cell) => typeof cell === 'string');

/** Rows may number millions. A schema would copy each, for seconds, while heartbeats wait. */
function isPart(part: unknown): boolean {
  if (typeof part !== 'object' || part === null) return false;
  if ('list' in part) return reflist.safeParse(part).success;
  const { values, range, rows, packed } = part as Record<string, unknown>;
  if (packed !== undefined && !packedSets.safeParse(packed).success) return false;
  if (rows !== undefined && !(Array.isArray(rows) && rows.every(areStrings))) return false;
  return (range === undefined && areStrings(values)) || items.safeParse(part).success;
}

const parts = z.custom<(Items | Reflist)[]>((list) => Array.isArray(list) && list.every(isPart));

/** The fields that op-attributes.ts declares. */
const declared = Object.fromEntries(
  Object.entries(OP_ATTRIBUTES).map(([field, { kind }]) => [
    field,
    optional(z.custom(kind.isTemplate ? isValue : kind.accepts)),
  ]),
) as unknown as { [Field in keyof OpFields]-?: z.ZodMiniOptional<z.ZodMiniType<NonNullable<OpFields[Field]>>> };

const bindOptions = {
  mechanism: declared.mechanism,
  protection: declared.protection,
  tickets: declared.tickets,
  keytab: optional(z.object({ base64: string })),
};

const op = objectOf<Op>()({
  ...declared,
  ...bindOptions,
  type: z.enum([...OP_TYPES.keys()]),
  label: string,
  list: optional(whole),
  repeat: z.nonoptional(declared.repeat),
  pick: z.nonoptional(declared.pick),
  controls: z.array(z.object({ oid: string, critical: z.boolean(), base64: optional(string) })),
  attributes: optional(z.array(z.object({ name: string, value, mode: declared.mode }))),
  checks: optional(z.array(z.object({ attribute: string, value: optional(value) }))),
  secrets: optional(z.array(string)),
  keep: optional(
    z.array(z.object({ key: string, attribute: optional(string), all: z.boolean(), required: z.boolean() })),
  ),
});

const choice = z.union([
  z.object({ weight: amount, op }),
  z.object({ weight: amount, label: optional(string), ops: z.array(op) }),
]);

const dataTable = objectOf<DataTable>()({
  name: string,
  pick: z.enum(['random', 'zipf', 'sequential', 'unique']),
  perThread: z.boolean(),
  perRepetition: flag,
  rowCount: amount,
  range: optional(range),
  packed: optional(z.object({ length: whole, chunks: z.array(string) })),
});

const pool = objectOf<Pool>()({ name: string, size: positive, server: string, setup: z.array(op) });

const seq = objectOf<Seq>()({
  name: string,
  server: string,
  threads: whole.check(z.lte(LIMITS.threads)),
  iterations: optional(whole),
  durationMs: optional(amount),
  rate: optional(amount),
  stages: z.array(z.object({ durationMs: amount, rate: amount })),
  arrivals: z.enum(['even', 'poisson']),
  rampMs: amount,
  warmupMs: amount,
  pipeline: positive.check(z.lte(LIMITS.threads)),
  setup: z.array(op),
  steps: z.array(z.union([op, z.object({ choices: z.array(choice) })])),
  startMs: optional(amount),
  onFailure: optional(z.literal('next-iteration')),
  replay: optional(replaySchema),
});

const krb5Conf = objectOf<Krb5Conf>()({
  defaultRealm: optional(string),
  usesDns: z.boolean(),
  realms: z.array(z.object({ name: string, kdcs: z.array(string) })),
  domains: z.array(z.object({ domain: string, realm: string })),
  encryptionTypes: optional(z.array(whole)),
});

const kerberos = objectOf<KerberosSettings>()({
  realm: optional(string),
  kdcs: optional(z.array(string)),
  service: optional(string),
  conf: optional(krb5Conf),
});

const host = z.object({ host: string, port: whole.check(z.lte(65_535)) });

const server = objectOf<Server>()({
  name: string,
  hosts: z.array(host),
  protocol: z.enum([...SCHEMES.keys()]),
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
  onTimeout: optional(z.enum(['reconnect', 'keep'])),
  failbackMs: optional(amount),
  maxAgeMs: optional(amount),
  tlsResume: flag,
  proxyProtocol: flag,
  protectAccounts: flag,
  kerberos: optional(kerberos),
});

const threshold = objectOf<Threshold>()({
  seq: optional(string),
  label: optional(string),
  metric: string,
  expression: string,
  comparison: z.enum(COMPARISONS),
  limit: z.number(),
  unit: z.enum(['ms', '%', '/s', '']),
  abort: z.boolean(),
});

const observer = { dn: string, password: string, everyMs: amount, ...bindOptions };

export const planSchema: z.ZodMiniType<Plan> = objectOf<Plan>()({
  name: string,
  maskedText: string,
  scale: optional(amount),
  params: z.custom<Plan['params']>(
    (params) => typeof params === 'object' && params !== null && areStrings(Object.values(params)),
  ),
  servers: z.array(server),
  data: z.array(dataTable),
  pools: z.array(pool),
  lists: z.array(z.object({ name: string, parts })),
  seqs: z.array(seq),
  thresholds: z.array(threshold),
  monitors: z.array(objectOf<Monitor>()({ server: string, ...observer })),
  replications: z.array(
    objectOf<Replication>()({ from: string, to: z.array(string), entry: string, attribute: string, ...observer }),
  ),
  warnings: z.array(warningSchema),
});
