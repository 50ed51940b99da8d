import { warningsText } from '@charge/render';
import { outcomeOf } from '@charge/sdk/commands';
import { compare, type Report } from '@charge/sdk';
import { terminalSafe, UnavailableError, UsageError } from '@charge/util';
import type { Command } from 'commander';
import { EXIT } from '../exit.ts';
import { addControllerOptions, type ControllerOptions } from '../options/access-options.ts';
import { failOnOption } from '../options/fail-on.ts';
import { checkOutputs, type OutputOptions, writeOutputs } from '../output/outputs.ts';
import { loadReport } from '../output/stored-report.ts';
import { messageStyle } from '../output/terminal.ts';

type CompareOptions = Pick<OutputOptions, 'json' | 'html'> & ControllerOptions & { failOn?: string[] };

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
  const faults = await writeOutputs(comparison, options, { reports: [a, b] });
  process.stderr.write(warningsText(comparison.warnings, messageStyle()));
  if (faults.length > 0) throw new UnavailableError(faults.join('\n'));
  process.exitCode = EXIT[outcomeOf(comparison.checks, b, a)];
}

export function define(command: Command): void {
  command
    .description('show what changed between two runs, and what is only noise')
    .argument('<a>', "the baseline: a file that --json wrote, or a run's id with --controller")
    .argument('<b>', 'the run to judge')
    .addOption(failOnOption())
    .option('--json <file>', 'write the comparison as JSON; - is standard output, in place of the text')
    .option('--html <file>', 'write it as one HTML page with overlaid curves');
  addControllerOptions(command).addHelpText('after', EXAMPLES).action(showChanges);
}
