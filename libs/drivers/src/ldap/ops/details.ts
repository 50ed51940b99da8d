import { reasonsOf, type Response } from '@charge/ldap';
import { resultName } from '@charge/ldap/syntax';
import type { ErrorSample } from '@charge/shared/metrics';
import type { RowRecorder } from '@charge/load';
import type { OpInstance } from './op-instance.ts';

/**
 * Counts what a response says beyond its code and, given a `fault`, lists it among the errors: under `name`, or else
 * under the name of its result.
 */
export function noteDetails(
  row: RowRecorder,
  response: Response,
  fault: string | undefined,
  instance: OpInstance,
  name?: string,
): void {
  const { counts } = row;
  for (const reason of reasonsOf(response)) counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
  if (fault === undefined || counts.warmup) return;
  const { errors } = instance.compiled.where.context.recorder;
  const sample = (): ErrorSample => ({
    matchedDn: instance.maskSecretsIn(response.matchedDn),
    example: instance.describe(),
  });
  errors.count(counts.row, name ?? resultName(response.code), instance.maskSecretsIn(fault), 1, sample);
}
