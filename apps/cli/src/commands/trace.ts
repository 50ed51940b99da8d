import { paint } from '@charge/render';
import { trace } from '@charge/sdk/commands';
import type { TraceLine, TraceOptions } from '@charge/sdk';
import { MOST_TRACED_ITERATIONS } from '@charge/sdk/plans';
import type { Command } from 'commander';
import { watchInterruption } from '../interruption.ts';
import { repeated, wholeNumber } from '../options/option-values.ts';
import { styleFor } from '../output/terminal.ts';
import { warnOnce } from '../output/warnings.ts';
import { addPlanOptions, loadPlanFile, type PlanOptions } from '../plans/plan-file.ts';

const EXAMPLES = `
Examples:
  charge trace plan.xml                               one iteration of each seq
  charge trace plan.xml --seq login --iterations 3    three iterations of one seq
  charge trace plan.xml --writes                      also add, modify and delete entries

Passwords are masked. Pauses are skipped, and a watch ends after 2s.
The exit code is 0 if no op failed, 1 if one did, and 3 if the server cannot be reached.`;

function print(lines: TraceLine[]): void {
  const style = styleFor(process.stdout);
  process.stdout.write(
    lines.map(({ indent, text, tone }) => `${' '.repeat(indent)}${paint(text, tone, style)}\n`).join(''),
  );
}

async function traceFile(file: string | undefined, flags: PlanOptions & TraceOptions): Promise<void> {
  const plan = await loadPlanFile(file, flags);
  const { iterations, seq, seed, writes, all } = flags;
  const { signal, exitCodeFor } = watchInterruption();
  const { status } = await trace(plan, {
    iterations,
    seq,
    seed,
    writes,
    all,
    signal,
    onLines: print,
    onWarnings: (warnings) => warnOnce(warnings, { details: true }),
  });
  process.exitCode = exitCodeFor(status);
}

export function define(command: Command): void {
  addPlanOptions(command)
    .description("run a plan once, and show each request and the server's answer")
    .option('--iterations <n>', 'how many iterations of each seq to run', wholeNumber(1, MOST_TRACED_ITERATIONS), 1)
    .option('--seq <name>', 'run only this seq (repeatable)', repeated)
    .option('--writes', 'also send the ops that change the directory; without this they are only shown')
    .option('--all', 'show every entry and every value, however many or long they are')
    .option('--seed <n>', 'draw the same values as a run with this seed', wholeNumber(0), 1)
    .addHelpText('after', EXAMPLES)
    .action(traceFile);
}
