import { z } from 'zod';
import type { CapacityReport } from './capacity-report.ts';
import { amount, common, each, limit, maybeAmount, object, text, thresholds, warnings } from './schema-parts.ts';

const costs = z.array(object({ name: text, ...each(amount, 'requestPercent', 'timePercent', 'lightMs', 'limitMs') }));

export const capacityReport: z.ZodType<CapacityReport> = object({
  ...common,
  kind: z.literal('capacity'),
  ...each(amount, 'capacity', 'stepMs', 'precisionPercent'),
  limitedBy: z.enum([...limit.options, 'maxRate']).nullable(),
  sequences: z.array(object({ name: text, perSecond: amount })).optional(),
  ...each(amount.optional(), 'operationsPerSecond', 'factor', 'heldForMs', 'failedAt', 'recoveryMs', 'holdMs'),
  ...each(costs.optional(), 'rows', 'hosts'),
  unsteady: z.boolean().optional(),
  warnings: warnings.optional(),
  trials: z.array(
    object({
      runId: text,
      ...each(amount, 'offered', 'achieved', 'errorPercent', 'unstarted'),
      ...each(maybeAmount, 'p50Ms', 'p99Ms'),
      ...each(z.boolean(), 'passed', 'confirmation'),
      limitedBy: limit.optional(),
      ...each(amount.optional(), 'threadFactor', 'durationMs'),
      discarded: z.boolean().optional(),
      reason: text.optional(),
      thresholds,
    }),
  ),
});
