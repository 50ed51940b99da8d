import { z } from 'zod';
import type { CapacityReport } from './capacity-report.ts';
import { amount, common, each, limit, maybeAmount, object, text, thresholds, warnings } from './schema-parts.ts';

export const capacityReport: z.ZodType<CapacityReport> = object({
  ...common,
  kind: z.literal('capacity'),
  ...each(amount, 'capacity', 'stepMs', 'precisionPercent'),
  limitedBy: z.enum([...limit.options, 'maxRate']).nullable(),
  sequences: z.array(object({ name: text, perSecond: amount })).optional(),
  operationsPerSecond: amount.optional(),
  unsteady: z.boolean().optional(),
  warnings: warnings.optional(),
  trials: z.array(
    object({
      runId: text,
      ...each(amount, 'offered', 'achieved', 'errorPercent', 'unstarted'),
      ...each(maybeAmount, 'p50Ms', 'p99Ms'),
      ...each(z.boolean(), 'passed', 'confirmation'),
      limitedBy: limit.optional(),
      threadFactor: amount.optional(),
      reason: text.optional(),
      thresholds,
    }),
  ),
});
