import type { Command } from 'commander';
import { addWhereOptions } from '../local/cluster-options.ts';
import { refuseWebWithController, runAndReport, type ReportingFlags } from '../local/run-and-report.ts';
import { addLookupOptions } from '../options/lookup-options.ts';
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
  charge run plan.xml --scale 3 --markdown summary.md
  charge run plan.xml --ssh load1,load2
  CHARGE_TOKEN=… charge run plan.xml --listen 0.0.0.0:8389 --agents 3

With a URL, Charge samples real people, and only searches for them. It writes nothing.`;

async function runPlan(argument: string | undefined, flags: PlanOrUrlFlags & ReportingFlags): Promise<void> {
  refuseWebWithController(flags);
  const plan = await planFromArgument(argument, flags, 'run');
  await runAndReport(plan, { ...flags, ca: caUsers(argument, flags).controller ? flags.ca : undefined });
}

export function define(command: Command): void {
  command.description('run a plan, or a gentle load of lookups on the server at a URL').addHelpText('after', EXAMPLES);
  for (const add of [addPlanOrUrl, addScaleOption, addOutputOptions, addRunOptions, addWebOption]) add(command);
  addWhereOptions(addLookupOptions(command));
  command.action(runPlan);
}
