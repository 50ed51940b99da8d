import { importLogs } from '@charge/sdk/commands';
import type { ImportOptions } from '@charge/sdk';
import { DEFAULT_LOG_SAMPLE } from '@charge/sdk/plans';
import { InvalidArgumentError, type Command } from 'commander';
import { wholeNumber } from '../options/option-values.ts';
import { addSourceOptions, SOURCES_HELP } from '../options/source-options.ts';
import { WorkProgress } from '../output/work-progress.ts';

const EXAMPLES = `
Examples:
  charge import /var/log/slapd.log --out plan.xml
  charge import day.jsonl --out plan.xml --accounts accounts.csv --from 09:00 --until 10:00
  charge import access.1.gz access --out plan.xml --rate peak
  charge import access --out plan.xml --rate as-logged --speed 10
  journalctl -u slapd --since 09:00 --until 10:00 | charge import - --out plan.xml`;

function rateChoice(text: string): ImportOptions['rate'] {
  if (text === 'mean' || text === 'peak' || text === 'as-logged') return text;
  if (Number(text) > 0 && Number(text) <= 1e8) return Number(text);
  throw new InvalidArgumentError('Give mean, peak, as-logged, or a number of operations a second.');
}

function speedFactor(text: string): number {
  if (Number(text) >= 0.001 && Number(text) <= 1e6) return Number(text);
  throw new InvalidArgumentError('Give a number from 0.001 to 1000000. 2 is twice as fast as the log.');
}

async function writePlan(logs: string[], { quiet, ...options }: ImportOptions & { quiet?: boolean }): Promise<void> {
  const progress = new WorkProgress(quiet);
  const onWarning = (message: string): void => {
    progress.clear();
    console.error(`warning: ${message}`);
  };
  const work = importLogs(logs, { ...options, onWarning, onProgress: progress.update });
  const { summary } = await work.finally(() => progress.clear());
  if (!quiet) console.log(summary);
}

export function define(command: Command): void {
  command
    .description("turn a server's log or a recording into a plan with the same mix of operations, values and rate")
    .argument('<LOG...>', SOURCES_HELP)
    .requiredOption('--out <FILE>', 'the plan to write; its CSV files go beside it');
  addSourceOptions(command)
    .option('--writes', 'include modifies, adds, deletes and renames, with made-up values')
    .option(
      '--rate <RATE>',
      "the log's mean (the default) or peak, as-logged for its curve, or operations a second",
      rateChoice,
    )
    .option('--speed <N>', 'play the log N times as fast; without --rate, this implies as-logged', speedFactor)
    .option(
      '--sample <N>',
      'the most values to keep for each shape of request',
      wholeNumber(1, 1_000_000),
      DEFAULT_LOG_SAMPLE,
    )
    .option('--force', 'replace files that exist')
    .option('--quiet', 'show only errors')
    .addHelpText('after', EXAMPLES)
    .action(writePlan);
}
