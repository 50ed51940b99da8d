// What the schemas of a run's report and of a capacity search's have in common.
import { z } from 'zod';
import { JUDGED_ON, LIMITS } from './report.ts';

export const { object } = z;
export const text = z.string();
export const amount = z.number().min(0);
export const maybeAmount = amount.nullable();
export const limit = z.enum(LIMITS);

export function each<Key extends string, Schema>(schema: Schema, ...keys: Key[]): Record<Key, Schema> {
  return Object.fromEntries(keys.map((key) => [key, schema])) as Record<Key, Schema>;
}

export const thresholds = z.array(
  object({
    expression: text,
    actual: maybeAmount,
    unit: z.enum(['ms', '%', '/s', '']),
    passed: z.boolean(),
    judgedOn: z.enum(JUDGED_ON).optional(),
  }),
);

export const warnings = z.array(object({ ...each(text, 'code', 'message'), doubt: z.boolean().optional() }));

export const common = {
  formatVersion: z.number(),
  name: text.optional(),
  status: z.enum(['passed', 'failed', 'incomplete', 'cancelled']),
  reason: text,
  startedAt: z.iso.datetime(),
  plan: object({
    ...each(text, 'name', 'text', 'fingerprint'),
    servers: z.array(object({ name: text, urls: z.array(text) })).optional(),
    params: z.record(text, text).optional(),
    scale: amount.optional(),
  }),
};
