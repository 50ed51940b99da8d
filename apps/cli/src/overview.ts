import { existsSync } from 'node:fs';
import { UsageError } from '@charge/util/errors';

export const OVERVIEW_EXAMPLES = `
Examples:
  charge demo                               a whole cluster against a built-in directory
  charge init && charge check               write charge.conf, and see what it would send
  charge plan.xml --html report.html        run a plan on this machine
  charge plan.xml --threshold 'p99<20ms'    exit 1 if it is slower than that
  charge capacity plan.xml                  find the highest rate that holds

Exit codes: 0 passed, 1 failed, 2 bad plan or command line, 3 incomplete, 130 or 143 cancelled.`;

/** Turns `charge [FILE]` into `charge run [FILE]`, unless FILE is a mistyped command. */
export async function withDefaultCommand(args: string[], commands: string[]): Promise<string[]> {
  const [first = ''] = args;
  if ([...commands, 'help', '--help', '-h'].includes(first)) return args;
  if (/^[a-z]+$/.test(first) && !existsSync(first)) {
    const { nearestName } = await import('@charge/util/nearest-name');
    const nearest = nearestName(first, commands);
    if (nearest) throw new UsageError(`"${first}" is neither a command nor a file. Did you mean "${nearest}"?`);
  }
  return ['run', ...args];
}
