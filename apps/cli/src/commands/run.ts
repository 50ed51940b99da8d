import { MOST_AGENTS } from '@charge/sdk/plans';
import { UsageError } from '@charge/util';
import type { Command } from 'commander';
import { addLaunchOptions, workersOption } from '../local/cluster-options.ts';
import { runAndReport, type ReportingFlags } from '../local/run-and-report.ts';
import { addListenOptions } from '../options/access-options.ts';
import { addLookupOptions } from '../options/lookup-options.ts';
import { namedValues, wholeNumber } from '../options/option-values.ts';
import { addRunOptions } from '../options/run-options.ts';
import { addOutputOptions } from '../output/outputs.ts';
import { addWebOption } from '../output/web-view.ts';
import { addPlanOrUrl, caUsers, planFromArgument, type PlanOrUrlFlags } from '../plans/plan-argument.ts';
import { addScaleOption } from '../plans/plan-file.ts';

const EXAMPLES = `
Examples:
  charge run ldaps://ldap.example.com --bind-dn cn=reader,dc=example,dc=com
  charge run plan.xml --json report.json --html report.html
  charge run plan.xml --server default=ldaps://ldap.example.com -D rate=500 --threshold 'p99<20ms'
  charge run plan.xml --scale 3
  charge run plan.xml --ssh load1,load2
  CHARGE_TOKEN=… charge run plan.xml --listen 0.0.0.0:8389 --agents 3

With a URL, Charge samples real people, and only searches for them. It writes nothing.`;

async function runPlan(argument: string | undefined, flags: PlanOrUrlFlags & ReportingFlags): Promise<void> {
  if (flags.controller !== undefined && (flags.web ?? flags.webPort)) {
    throw new UsageError("--web cannot show a controller's run. Open the controller's own address instead");
  }
  const plan = await planFromArgument(argument, flags, 'run');
  await runAndReport(plan, { ...flags, ca: caUsers(argument, flags).controller ? flags.ca : undefined });
}

export function define(command: Command): void {
  command.description('run a plan, or a gentle load of lookups on the server at a URL').addHelpText('after', EXAMPLES);
  for (const add of [addPlanOrUrl, addScaleOption, addOutputOptions, addRunOptions, addWebOption]) add(command);
  addLookupOptions(command).optionsGroup('Where the load is made:').addOption(workersOption());
  for (const add of [addLaunchOptions, addListenOptions]) add(command);
  command
    .option('--controller <url>', 'make the load on the agents of this standing controller')
    .option('--select <key=value>', 'with --controller: use only agents with this label (repeatable)', namedValues)
    .option(
      '--agents <n>',
      'with --listen, --agent-command or --controller: how many agents make the load',
      wholeNumber(1, MOST_AGENTS),
    );
  command.action(runPlan);
}
