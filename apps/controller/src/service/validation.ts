import type { z } from 'zod';
import { ApiError } from './api-error.ts';

const FAULTS_SHOWN = 5;

export function validated<Schema extends z.ZodType>(schema: Schema, value: unknown, part: string): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const faults = result.error.issues
    .slice(0, FAULTS_SHOWN)
    .map(({ path, message }) => `${[part, ...path].join('.')}: ${message}`.slice(0, 300));
  throw new ApiError(400, 'badRequest', faults.join('; '));
}
