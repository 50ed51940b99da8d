import type { Command } from 'commander';
import { addListenOptions } from '../options/access-options.ts';
import { inputFiles } from '../output/input-files.ts';
import { watchInterruption } from '../interruption.ts';
import { clusterShape, workersOption, type ClusterOptions } from '../local/cluster-options.ts';
import { LocalCluster } from '@charge/sdk/local-cluster';
import { runAndReport, type ReportingOptions } from '../local/run-and-report.ts';
import { wholeNumber } from '../options/option-values.ts';
import { addOutputOptions, checkOutputs } from '../output/outputs.ts';
import { addPlanOptions, loadPlan, type PlanOptions } from '../plans/plan-file.ts';
import { addRunOptions } from '../options/run-options.ts';
import { addWebOption } from '../output/web-view.ts';

const EXAMPLES = `
Examples:
  charge run plan.xml --json report.json --html report.html
  charge run plan.xml --server default=ldaps://ldap.example.com -D rate=500 --threshold 'p99<20ms'
  CHARGE_TOKEN=… charge run plan.xml --listen 0.0.0.0:8389 --agents 3`;

export function define(command: Command): void {
  command.description('run a plan and print its report').addHelpText('after', EXAMPLES);
  for (const add of [addPlanOptions, addOutputOptions, addRunOptions, addWebOption, addListenOptions]) add(command);
  command
    .option(
      '--agents <n>',
      'with --listen: wait for this many agents, which make the load (default: 1)',
      wholeNumber(1, 100_000),
    )
    .addOption(workersOption())
    .action(async (file: string | undefined, options: PlanOptions & ClusterOptions & ReportingOptions) => {
      const shape = clusterShape(options);
      const { plan, source } = await loadPlan(file, options);
      checkOutputs(options, inputFiles(source));
      const interruption = watchInterruption();
      await runAndReport(await LocalCluster.open(shape), plan, options, interruption);
    });
}
