import type { Command } from 'commander';
import { addControllerOptions, type ControllerOptions } from '../options/access-options.ts';
import { addOutputOptions, checkOutputs, type OutputOptions, writeReport } from '../output/outputs.ts';
import { loadReport } from '../output/stored-report.ts';

const EXAMPLES = `
Examples:
  charge report run.json                         print it again
  charge report run.json --html run.html         make a page to send to someone
  charge report ID --controller URL --json -     fetch a run from a controller

It exits with 0 once the report is written, whatever the run's own status.`;

export function define(command: Command): void {
  addControllerOptions(addOutputOptions(command))
    .description('show a stored report again, or write it in another format')
    .argument('<file-or-id>', "a file that --json wrote (- is standard input), or a run's id with --controller")
    .addHelpText('after', EXAMPLES)
    .action(async (name: string, options: OutputOptions & ControllerOptions) => {
      checkOutputs(options, [name]);
      await writeReport(await loadReport(name, options), options);
    });
}
