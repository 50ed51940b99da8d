import type { Report } from '@charge/report';
import { checkOptions } from './common/option-rules.ts';
import { RUN_RULES, type RunOptions } from './options.ts';
import type { PlanInput } from './plan/parsed-plan.ts';
import { withRunner, type CommandHooks } from './runner.ts';

/**
 * Runs a plan and gives its report. A missed threshold or an unreachable LDAP server is a report whose `status` is not
 * `passed`. Rejects with a `PlanError`, a `UsageError` or an `UnavailableError` when there can be no report.
 */
export function run(plan: PlanInput, options?: RunOptions): Promise<Report>;
/** @internal */
export function run(plan: PlanInput, options: RunOptions, hooks: CommandHooks): Promise<Report>;
export async function run(plan: PlanInput, options: RunOptions = {}, hooks: CommandHooks = {}): Promise<Report> {
  checkOptions(options, RUN_RULES);
  return withRunner(plan, options, hooks, (runner) => runner.run(runner.settings));
}
