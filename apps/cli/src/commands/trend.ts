import { checkRunName } from '@charge/api/run-name';
import { readPageAssets } from '@charge/controller/dashboard/assets';
import { trendInFolder } from '@charge/controller/service/folder-history';
import { documentJson } from '@charge/render/data/json';
import { trendHtml } from '@charge/render/html/page';
import { trendText } from '@charge/render/text/trend-text';
import { outcomeOf } from '@charge/report/compare/comparison';
import { parseRegression } from '@charge/report/compare/regression';
import type { Trend } from '@charge/report/trend/trend';
import { ControllerClient } from '@charge/sdk/controller-client';
import { UnavailableError, UsageError } from '@charge/util/errors';
import { terminalSafe } from '@charge/util/terminal-safe';
import { forFailOn } from '@charge/sdk/fail-on';
import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { EXIT } from '../exit.ts';
import { DEFAULT_DATA } from '../local/history.ts';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { failOnOption } from '../options/fail-on.ts';
import { wholeNumber } from '../options/option-values.ts';
import { checkOutputs, writeOutputs, type OutputOptions } from '../output/outputs.ts';
import { styleFor } from '../output/terminal.ts';

interface Options extends Pick<OutputOptions, 'json' | 'html'>, ControllerOptions {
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

function fetchTrend(name: string, options: Options): Promise<Trend> {
  const { data, controller, limit, failOn } = options;
  if (controller !== undefined && data === undefined) {
    return new ControllerClient(controllerAccess(options)).trend(name, { limit, failOn });
  }
  const folder = data ?? DEFAULT_DATA;
  if (!existsSync(join(folder, 'runs'))) {
    const advice = `Make some with \`charge run --name ${name}\`, or give --controller URL or --data DIR`;
    throw new UsageError(terminalSafe(`there are no runs in ${folder}. ${advice}`));
  }
  const onDamage = (message: string): void => console.error(terminalSafe(`warning: ${message}, and is left out`));
  return trendInFolder(folder, name, { limit, failOn, onDamage });
}

async function showTrend(name: string, options: Options, command: Command): Promise<void> {
  if (options.data !== undefined && command.getOptionValueSource('controller') === 'cli') {
    throw new UsageError('give only one of --data and --controller');
  }
  forFailOn(() => options.failOn?.forEach(parseRegression));
  checkOutputs(options);
  const trend = await fetchTrend(checkRunName(name), options);
  const faults = await writeOutputs(options, {
    text: () => trendText(trend, styleFor(process.stdout), options.limit ?? RUNS_IN_TEXT),
    file: async (format) => (format === 'html' ? trendHtml(trend, await readPageAssets()) : documentJson(trend)),
  });
  if (faults.length > 0) throw new UnavailableError(faults.join('\n'));
  process.exitCode = EXIT[outcomeOf(trend.checks, trend.points[trend.points.length - 1])];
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
    .option('--json <file>', 'write the trend as JSON; - is standard output, in place of the text')
    .option('--html <file>', 'write it as one HTML page with charts')
    .option('--data <dir>', `read the runs from this data folder (default without a controller: ${DEFAULT_DATA})`);
  addControllerOptions(command).addHelpText('after', EXAMPLES).action(showTrend);
}
