import type { Command } from 'commander';
import { addWhereOptions } from '../local/cluster-options.ts';
import { refuseWebWithController, runAndReport, type ReportingFlags } from '../local/run-and-report.ts';
import { positiveNumber, repeated } from '../options/option-values.ts';
import { addRunOptions } from '../options/run-options.ts';
import { SOURCES_HELP } from '../options/source-options.ts';
import { addOutputOptions } from '../output/outputs.ts';
import { addWebOption } from '../output/web-view.ts';
import { addReplayOptions, planFromSources, type ReplayFlags } from '../plans/replay-plan.ts';

const EXAMPLES = `
Examples:
  CHARGE_USER_PASSWORD=… charge replay app.jsonl --server ldap://test.example.com --accounts accounts.csv
  charge replay access.1.gz access --server ldap://test.example.com --from 09:00 --until 10:00
  charge replay app.jsonl --server ldap://test.example.com --times 3 --threshold 'postfix/by-mail.p99<20ms'
  charge replay slapd.log --server ldap://test.example.com --speed 10 --ssh load1,load2

An answer fails if its result differs from the source's, or if it lacks entries that the source's had.
\`charge capacity SOURCE --server URL\` finds how many times this load the server holds.`;

async function replaySources(
  sources: string[],
  flags: ReplayFlags & ReportingFlags & { server: string },
): Promise<void> {
  refuseWebWithController(flags);
  const plan = await planFromSources(sources, flags.server, flags);
  await runAndReport(plan, { ...flags, ca: /^https:/i.test(flags.controller ?? '') ? flags.ca : undefined });
}

export function define(command: Command): void {
  command
    .description("send what a log's or a recording's clients sent: the same requests, connections, accounts and times")
    .argument('<SOURCE...>', SOURCES_HELP)
    .requiredOption('--server <URL>', 'the server to test: ldap://, ldaps://, ldap+tls:// or ldapi://')
    .option('--ca <file>', 'trust this PEM certificate for the server, and for an https:// controller');
  addReplayOptions(command)
    .option('--speed <N>', 'play the source N times as fast', positiveNumber)
    .option('--times <N>', 'overlay N copies, as N times the clients would send; N may be a fraction', positiveNumber)
    .option('--threshold <EXPR>', "add a threshold, such as 'p99<20ms' (repeatable)", repeated);
  for (const add of [addOutputOptions, addRunOptions, addWebOption, addWhereOptions]) add(command);
  command.addHelpText('after', EXAMPLES).action(replaySources);
}
