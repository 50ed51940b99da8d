import { outcomeOf, trend } from '@charge/sdk/commands';
import { DEFAULT_DATA } from '@charge/sdk/plans';
import type { Command } from 'commander';
import { EXIT } from '../exit.ts';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { failOnOption } from '../options/fail-on.ts';
import { wholeNumber } from '../options/option-values.ts';
import { addResultOptions, checkOutputs, writeResult, type OutputOptions } from '../output/outputs.ts';

interface Options extends OutputOptions, ControllerOptions {
  data?: string;
  limit?: number;
  failOn?: string[];
}

const RUNS_IN_TEXT = 30;

const EXAMPLES = `
Examples:
  charge run plan.xml --name login && charge trend login
  charge trend nightly-login --controller http://127.0.0.1:8389 --html trend.html
  charge trend nightly-login --fail-on 'search.p99>+20%' --fail-on 'errors>+0.1%'

With --fail-on it exits 1 on a regression, or if the last run failed. It exits 3 if the last run was cancelled
or is incomplete, or if no earlier run can be compared with it.`;

async function showTrend(name: string, options: Options, command: Command): Promise<void> {
  const { data, limit, failOn } = options;
  // --data wins over CHARGE_CONTROLLER, which may be set for other commands.
  const isOverridden = data !== undefined && command.getOptionValueSource('controller') === 'env';
  const controller = options.controller === undefined || isOverridden ? undefined : controllerAccess(options);
  checkOutputs(options);
  const onWarning = (message: string): void => console.error(`warning: ${message}`);
  const found = await trend(name, { data, controller, limit, failOn, onWarning });
  // Whoever asks for a number of runs gets that many, however long the text.
  await writeResult(found, options, limit || options.details ? { limit, details: true } : { limit: RUNS_IN_TEXT });
  process.exitCode = EXIT[outcomeOf(found.checks, found.points[found.points.length - 1])];
}

export function define(command: Command): void {
  command
    .description('show the runs of one name over time, and mark the changes that are beyond noise')
    .argument('<name>', 'the --name of the runs')
    .addOption(failOnOption())
    .option(
      '--limit <n>',
      `show only the latest runs (default: ${RUNS_IN_TEXT} in the text, all in files)`,
      wholeNumber(1),
    )
    .option('--data <dir>', `read the runs from this data folder (default without a controller: ${DEFAULT_DATA})`);
  addControllerOptions(addResultOptions(command)).addHelpText('after', EXAMPLES).action(showTrend);
}
