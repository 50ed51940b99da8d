import type { CapacityReport } from '@charge/report';
import { DEFAULT_PRECISION, DEFAULT_STEP } from './common/limits.ts';
import { checkOptions, millisecondsOf } from './common/option-rules.ts';
import { CAPACITY_RULES, type CapacityOptions } from './options.ts';
import type { PlanInput } from './plan/parsed-plan.ts';
import { withRunner, type CommandHooks } from './runner.ts';

/** Finds the highest rate at which a plan's thresholds hold, in trials at rising rates. It rejects as `run` does. */
export function capacity(plan: PlanInput, options?: CapacityOptions): Promise<CapacityReport>;
/** @internal */
export function capacity(plan: PlanInput, options: CapacityOptions, hooks: CommandHooks): Promise<CapacityReport>;
export async function capacity(
  input: PlanInput,
  options: CapacityOptions = {},
  hooks: CommandHooks = {},
): Promise<CapacityReport> {
  checkOptions(options, CAPACITY_RULES);
  const { findCapacity } = await import('@charge/controller');
  return withRunner(input, options, hooks, ({ plan, settings, caller, run }) => {
    const { strict, ...trialSettings } = settings;
    let trials = 0;
    return findCapacity({
      plan: plan.model,
      strict,
      signal: caller.signal,
      stepMs: millisecondsOf(options.step ?? DEFAULT_STEP),
      holdMs: options.hold === undefined ? undefined : millisecondsOf(options.hold),
      precisionPercent: options.precision ?? DEFAULT_PRECISION,
      maxRate: options.maxRate ?? Infinity,
      onTrial: caller.guarded(options.onTrial),
      // With one seed for all, each trial would ask for the entries that the last had just brought into the cache.
      runTrial: (trial) => run({ ...trialSettings, seed: (settings.seed + trials++) % 2 ** 53, trial }),
    });
  });
}
