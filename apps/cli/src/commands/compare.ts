import { outcomeOf } from '@charge/sdk/commands';
import { compare, type Report } from '@charge/sdk';
import { terminalSafe, UsageError } from '@charge/util';
import type { Command } from 'commander';
import { EXIT } from '../exit.ts';
import { addControllerOptions, type ControllerOptions } from '../options/access-options.ts';
import { failOnOption } from '../options/fail-on.ts';
import { addResultOptions, checkOutputs, type OutputOptions, writeResult } from '../output/outputs.ts';
import { loadReport } from '../output/stored-report.ts';

type CompareOptions = OutputOptions & ControllerOptions & { failOn?: string[] };

const EXAMPLES = `
Examples:
  charge compare before.json after.json --html changes.html
  charge compare before.json after.json --fail-on 'search.p99>+10%' --fail-on 'rate<-5%'
  charge compare ID1 ID2 --controller URL

With --fail-on it exits 1 on a regression, or if run B failed. It exits 3 if a run was cancelled or is
incomplete, if the runs are too unlike to be judged on that figure, or if a few stalls decide a percentile.`;

async function loadRun(name: string, options: ControllerOptions): Promise<Report> {
  const report = await loadReport(name, options);
  if ('trials' in report) throw new UsageError(`${terminalSafe(name)} is a capacity search, not a run`);
  return report;
}

async function showChanges(first: string, second: string, options: CompareOptions): Promise<void> {
  checkOutputs(options, [first, second]);
  const [a, b] = [await loadRun(first, options), await loadRun(second, options)];
  const comparison = compare(a, b, { failOn: options.failOn });
  await writeResult(comparison, options, { reports: [a, b] });
  process.exitCode = EXIT[outcomeOf(comparison.checks, b, a)];
}

export function define(command: Command): void {
  command
    .description('show what changed between two runs, and what is only noise')
    .argument('<a>', "the baseline: a file that --json wrote, or a run's id with --controller")
    .argument('<b>', 'the run to judge')
    .addOption(failOnOption());
  addControllerOptions(addResultOptions(command)).addHelpText('after', EXAMPLES).action(showChanges);
}
