import { InvalidArgumentError, type Command } from 'commander';
import type { ImportOptions } from '@charge/import/import-logs';
import { wholeNumber } from '../options/option-values.ts';

const EXAMPLES = `
Examples:
  charge import /var/log/slapd.log --out plan.xml
  charge import access.1.gz access --out plan.xml --rate peak
  journalctl -u slapd --since 09:00 --until 10:00 | charge import - --out plan.xml`;

function rateChoice(text: string): ImportOptions['rate'] {
  if (text === 'mean' || text === 'peak') return text;
  if (Number(text) > 0 && Number(text) <= 1e8) return Number(text);
  throw new InvalidArgumentError('Give mean, peak, or a number of operations a second.');
}

export function define(command: Command): void {
  command
    .description("turn a server's log into a plan with the same mix of operations, values and rate")
    .argument(
      '<LOG...>',
      'OpenLDAP stats logs or 389 DS access logs, plain or gzipped, oldest first; - is standard input',
    )
    .requiredOption('--out <FILE>', 'the plan to write; its CSV files go beside it')
    .option('--writes', 'include modifies, adds, deletes and renames, with made-up values')
    .option('--rate <RATE>', "the log's mean or peak, or a number of operations a second", rateChoice, 'mean')
    .option('--sample <N>', 'the most values to keep for each shape of request', wholeNumber(1, 1_000_000), 10_000)
    .option('--force', 'replace files that exist')
    .option('--quiet', 'show only errors')
    .addHelpText('after', EXAMPLES)
    .action(async (logs: string[], options: ImportOptions) =>
      (await import('@charge/import/import-logs')).importLogs(logs, options),
    );
}
