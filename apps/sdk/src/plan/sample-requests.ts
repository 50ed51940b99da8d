import { sampleRequests as sampleOf, type SampleRequest } from '@charge/plan/values';
import { checkOptions, wholeNumber } from '../common/option-rules.ts';
import { parsePlan, type PlanInput } from './parsed-plan.ts';

/** The first requests that a run with this `seed` would send, with secrets masked. It connects to nothing. */
export async function sampleRequests(
  plan: PlanInput,
  options: { count?: number; seed?: number } = {},
): Promise<SampleRequest[]> {
  checkOptions(options, { count: wholeNumber(0, 100_000), seed: wholeNumber(0) });
  const { count = 10, seed = 1 } = options;
  return sampleOf(parsePlan(plan).model, seed, count);
}
