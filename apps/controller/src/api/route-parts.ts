// What the routes have in common.
import { apiError } from '@charge/api/schemas';
import { z } from 'zod';

export const submitHeaders = z.looseObject({
  'idempotency-key': z.string().min(1).max(256).optional().describe('A repeat with the same key makes nothing new'),
});

export type Posted = { Body: string; Headers: z.output<typeof submitHeaders> };

export const answers = (successes: object): object => ({ ...successes, default: apiError.describe('A refusal') });
