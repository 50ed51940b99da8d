import { digest } from '@charge/sdk/on-demand';
import type { Command } from 'commander';
import { addSourceOptions, SOURCES_HELP, type SourceFlags } from '../options/source-options.ts';
import { addResultOptions, checkOutputs, writeResult, type OutputOptions } from '../output/outputs.ts';
import { WorkProgress } from '../output/work-progress.ts';

const EXAMPLES = `
It reads the sources, and connects to no server.

Examples:
  charge digest /var/log/slapd.log
  charge digest access.1.gz access --html digest.html
  charge digest access --from 09:00 --until 10:00 --details
  journalctl -u slapd --since today | charge digest - --json digest.json`;

async function showDigest(
  sources: string[],
  options: SourceFlags & OutputOptions & { quiet?: boolean },
): Promise<void> {
  const { as, from, until, quiet } = options;
  checkOutputs(options, sources);
  const progress = new WorkProgress(quiet);
  const found = await digest(sources, { as, from, until, onProgress: progress.update }).finally(() => progress.clear());
  await writeResult(found, options);
}

export function define(command: Command): void {
  command
    .description('say who and what costs a server most, and which indexes it lacks')
    .argument('<SOURCE...>', SOURCES_HELP);
  addResultOptions(addSourceOptions(command, { hasPasswords: false }).option('--quiet', 'show no progress'))
    .addHelpText('after', EXAMPLES)
    .action(showDigest);
}
