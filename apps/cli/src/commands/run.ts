import { MOST_AGENTS } from '@charge/sdk/limits';
import { ParsedPlan } from '@charge/sdk/parsed-plan';
import { UsageError } from '@charge/util/errors';
import type { Command } from 'commander';
import { addLaunchOptions, workersOption } from '../local/cluster-options.ts';
import { runAndReport, type ReportingFlags } from '../local/run-and-report.ts';
import { addListenOptions } from '../options/access-options.ts';
import { namedValues, wholeNumber } from '../options/option-values.ts';
import { addRunOptions } from '../options/run-options.ts';
import { inputFiles } from '../output/input-files.ts';
import { addOutputOptions, checkOutputs } from '../output/outputs.ts';
import { addWebOption } from '../output/web-view.ts';
import { addPlanOptions, loadPlan, type PlanOptions } from '../plans/plan-file.ts';

const EXAMPLES = `
Examples:
  charge run plan.xml --json report.json --html report.html
  charge run plan.xml --server default=ldaps://ldap.example.com -D rate=500 --threshold 'p99<20ms'
  charge run plan.xml --ssh load1,load2
  CHARGE_TOKEN=… charge run plan.xml --listen 0.0.0.0:8389 --agents 3`;

async function runPlan(file: string | undefined, flags: PlanOptions & ReportingFlags): Promise<void> {
  if (flags.controller !== undefined && (flags.web ?? flags.webPort)) {
    throw new UsageError("--web cannot show a controller's run. Open the controller's own address instead");
  }
  const plan = new ParsedPlan(await loadPlan(file, flags));
  checkOutputs(flags, inputFiles(plan.source));
  await runAndReport(plan, flags);
}

export function define(command: Command): void {
  command.description('run a plan and print its report').addHelpText('after', EXAMPLES);
  for (const add of [addPlanOptions, addOutputOptions, addRunOptions, addWebOption]) add(command);
  command.addOption(workersOption());
  for (const add of [addLaunchOptions, addListenOptions]) add(command);
  command
    .option('--controller <url>', 'make the load on the agents of this standing controller')
    .option('--select <key=value>', 'with --controller: use only agents with this label (repeatable)', namedValues)
    .option(
      '--agents <n>',
      'with --listen, --agent-command or --controller: how many agents make the load',
      wholeNumber(1, MOST_AGENTS),
    )
    .action(runPlan);
}
