import { paint } from '@charge/render/text/layout';
import { styleFor } from '../output/terminal.ts';
import { warnOnce } from '../output/warnings.ts';
import type { Command } from 'commander';
import { watchInterruption } from '../interruption.ts';
import { repeated, wholeNumber } from '../options/option-values.ts';
import { addPlanOptions, loadPlanFile, type PlanOptions } from '../plans/plan-file.ts';
import type { TraceOptions } from '@charge/sdk/trace';

const MOST_ITERATIONS = 10_000;

const EXAMPLES = `
Examples:
  charge trace plan.xml                               one iteration of each seq
  charge trace plan.xml --seq login --iterations 3    three iterations of one seq
  charge trace plan.xml --writes                      also add, modify and delete entries

Passwords are masked. Pauses are skipped, and a watch ends after 2s.
The exit code is 0 if no op failed, 1 if one did, and 3 if the server cannot be reached.`;

async function trace(file: string | undefined, flags: PlanOptions & TraceOptions): Promise<void> {
  const plan = loadPlanFile(file, flags).model;
  const { tracePlan } = await import('@charge/sdk/trace');
  const { signal, exitCodeFor } = watchInterruption();
  process.exitCode = exitCodeFor(
    await tracePlan(
      plan,
      {
        ...flags,
        onWarnings: warnOnce,
        onLines: (lines) =>
          process.stdout.write(
            lines
              .map(({ indent, text, tone }) => `${' '.repeat(indent)}${paint(text, tone, styleFor(process.stdout))}\n`)
              .join(''),
          ),
      },
      signal,
    ),
  );
}

export function define(command: Command): void {
  addPlanOptions(command)
    .description("run a plan once, and show each request and the server's answer")
    .option('--iterations <n>', 'how many iterations of each seq to run', wholeNumber(1, MOST_ITERATIONS), 1)
    .option('--seq <name>', 'run only this seq (repeatable)', repeated)
    .option('--writes', 'also send the ops that change the directory; without this they are only shown')
    .option('--all', 'show every entry and every value, however many or long they are')
    .option('--seed <n>', 'draw the same values as a run with this seed', wholeNumber(0), 1)
    .addHelpText('after', EXAMPLES)
    .action(trace);
}
