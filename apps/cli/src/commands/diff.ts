import type { DiffOptions } from '@charge/sdk';
import { diff } from '@charge/sdk/commands';
import { holdsPlan } from '@charge/sdk/output';
import { DIFF_DEFAULTS, parsePlan } from '@charge/sdk/plans';
import { UsageError } from '@charge/util';
import { InvalidArgumentError, type Command } from 'commander';
import { watchInterruption } from '../interruption.ts';
import { duration, namedValues, repeated } from '../options/option-values.ts';
import { addSourceOptions, SOURCES_HELP } from '../options/source-options.ts';
import { inputFiles } from '../output/input-files.ts';
import { checkOutputFiles } from '../output/output-files.ts';
import { addResultOptions, chosenOutputs, writeResult, type OutputOptions } from '../output/outputs.ts';
import { WorkProgress } from '../output/work-progress.ts';

type Flags = DiffOptions & OutputOptions & { define?: Record<string, string>; quiet?: boolean; strict?: boolean };

const EXAMPLES = `
Examples:
  charge diff slapd.log --old ldap://old.example.com --new ldap://new.example.com --accounts accounts.csv
  charge diff day.jsonl --old ldap://old --new ldap://new --ignore memberOf --ignore '(description=...)' --rate max
  charge diff plan.xml --old ldaps://old --new ldaps://new --ca ca.pem --html diff.html

For an upgrade in place, keep the answers before it, and compare with them afterwards:
  charge diff access --old ldap://ldap.example.com --save before.answers
  charge diff access --old before.answers --new ldap://ldap.example.com

It sends each distinct search and compare once, as its own account, and never writes.
It exits with 0 if only harmless things differ, with 1 if others do, and with 3 if a server fails or refuses a service.`;

function rateChoice(text: string): DiffOptions['rate'] {
  if (text === 'max') return text;
  if (Number(text) >= 0.001) return Number(text);
  throw new InvalidArgumentError('Give a number of requests a second, or max.');
}

async function showDiff(sources: string[], flags: Flags): Promise<void> {
  const { define, quiet, strict, details, json, html, markdown, ...options } = flags;
  const outputs = { details, json, html, markdown };
  const isPlan = sources.length === 1 && holdsPlan(sources[0]);
  if (define && !isPlan) throw new UsageError("-D sets a plan's params, and this source is a log or a recording");
  const plan = isPlan && parsePlan(sources[0], { define });
  const inputs = [
    plan ? inputFiles(plan.source) : sources,
    options.old,
    options.accounts ?? [],
    options.ca ?? [],
  ].flat();
  checkOutputFiles(
    [...chosenOutputs(outputs), ...(options.save ? [['save', options.save] as [string, string]] : [])],
    inputs,
  );

  const [progress, interruption] = [new WorkProgress(quiet), watchInterruption()];
  const work = diff(plan || sources, { ...options, signal: interruption.signal, onProgress: progress.update });
  const result = await work.finally(() => progress.clear());
  await writeResult(result, outputs);
  const { verdict, warnings } = result;
  const isDoubtful = verdict === 'inconclusive' || warnings.some(({ doubt }) => doubt);
  const withoutDifference = strict && isDoubtful ? 'incomplete' : 'passed';
  process.exitCode = interruption.exitCodeFor(
    verdict === 'cancelled' ? verdict : verdict === 'different' ? 'failed' : withoutDifference,
  );
  // An unfinished read of standard input would keep the process alive.
  if (verdict === 'cancelled' && sources.includes('-')) process.stdin.destroy();
}

export function define(command: Command): void {
  const { rate, recheck, timeout } = DIFF_DEFAULTS;
  command
    .description('send the same reads to two servers, as the same accounts, and show where the answers differ')
    .argument('<SOURCE...>', `${SOURCES_HELP}; or one plan`)
    .requiredOption('--old <URL|FILE>', 'the server whose answers are right, or a file that --save wrote')
    .option('--new <URL>', 'the server to check: ldap://, ldaps://, ldap+tls:// or ldapi://')
    .option('--save <FILE>', "keep the old server's answers in a file that only you can read")
    .option('--force', 'let --save replace answers that were saved earlier');
  addSourceOptions(command)
    .option(
      '--ignore <WHAT>',
      "count differences in an attribute, a shape such as '(mail=...)' or a row as harmless (repeatable)",
      repeated,
    )
    .option(
      '--rate <N>',
      `the most requests a second to each server, or max for test servers (default: ${rate})`,
      rateChoice,
    )
    .option(
      '--recheck <TIME>',
      `how long a difference must last; give more than replication needs (default: ${recheck})`,
      duration,
    )
    .option(
      '--timeout <TIME>',
      `how long a server may stay silent while a request waits (default: ${timeout})`,
      duration,
    )
    .option('--starttls', 'use StartTLS on each ldap:// URL')
    .option('--ca <file>', 'trust the PEM certificates in this file for the servers')
    .option('-D, --define <NAME=VALUE>', "set one of a plan's params (repeatable)", namedValues)
    .option('--strict', 'exit with 3, not 0, if nothing differs but the result is inconclusive or has a doubt')
    .option('--quiet', 'show no progress');
  addResultOptions(command).addHelpText('after', EXAMPLES).action(showDiff);
}
