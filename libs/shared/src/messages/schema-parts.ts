import { positive, text, whole } from '@charge/util/schema-parts';
import * as z from 'zod/mini';

export const slice = z.object({
  seq: whole,
  first: whole,
  stride: positive,
  pools: z.optional(z.array(z.object({ name: text(1000), first: whole, count: positive }))),
  resume: z.optional(z.object({ begun: z.array(whole), underWay: z.array(whole), notRun: z.optional(whole) })),
});

export const credentialKey = text(200);

export class BadMessageError extends Error {}

export function parseJson(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    throw new BadMessageError('a message is not JSON');
  }
}

/** The error names the field, never its value, which might be a secret. */
export function validate<Message>(schema: z.ZodMiniType<Message>, value: unknown): Message {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ code, path }] = result.error.issues;
  throw new BadMessageError(`a message is malformed at "${path.join('.').slice(0, 60)}" (${code})`);
}

export const writes = z.array(
  z.object({
    server: z.string(),
    entry: z.string(),
    request: z.string(),
    field: z.optional(z.string()),
    mayMerge: z.optional(z.boolean()),
    stampUs: whole,
    acknowledgedUs: whole,
  }),
);
