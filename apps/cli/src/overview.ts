import { nearestName, UsageError } from '@charge/util';
import { existsSync } from 'node:fs';

export const OVERVIEW_EXAMPLES = `
Examples:
  charge demo                               try Charge on a built-in directory
  charge run ldap://HOST                    measure lookups on your server
  charge init plan.xml --url ldap://HOST    write that load as a plan to edit
  charge trace plan.xml                     see each request and its answer
  charge plan.xml --threshold 'p99<20ms'    run it, and exit with 1 if slower
  charge capacity plan.xml                  find the highest rate that holds
  charge digest slapd.log                   see who costs your server most
  charge diff LOG --old URL --new URL       compare two servers' answers
  charge replay slapd.log --server URL      send a log's own traffic again

Exit codes: 0 passed, 1 failed, 2 bad plan or command line, 3 incomplete,
130 or 143 cancelled.`;

/** Turns `charge [FILE]` into `charge run [FILE]`, unless FILE is a mistyped command. */
export async function withDefaultCommand(args: string[], commands: string[]): Promise<string[]> {
  const [first = ''] = args;
  if ([...commands, 'help', '--help', '-h'].includes(first)) return args;
  if (/^[a-z]+$/.test(first) && !existsSync(first)) {
    const nearest = nearestName(first, commands);
    if (nearest) throw new UsageError(`"${first}" is neither a command nor a file. Did you mean "${nearest}"?`);
  }
  return ['run', ...args];
}
