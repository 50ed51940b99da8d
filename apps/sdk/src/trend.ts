import { checkRunName } from '@charge/api';
import { addToFolder, trendInFolder } from '@charge/controller/history';
import { parseRegression, type Report, type Trend } from '@charge/report';
import { terminalSafe, UsageError } from '@charge/util';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DEFAULT_DATA } from './common/limits.ts';
import { CALLBACK, checkOptions, CONTROLLER, EXPRESSIONS, TEXT, wholeNumber } from './common/option-rules.ts';
import { rethrowForUser } from './common/service.ts';
import type { ControllerAccess } from './client/controller-access.ts';
import { ControllerClient } from './client/controller-client.ts';
import { forFailOn } from './fail-on.ts';
import { runReport, type CompareOptions } from './reports.ts';

export interface HistoryOptions extends CompareOptions {
  /** The data folder that holds the runs. `charge-data` by default. */
  data?: string;
  /** Asks this controller instead. */
  controller?: string | ControllerAccess;
  /** Gives only this many of the latest runs. They are still judged against the earlier ones. */
  limit?: number;
  /** Is told of each stored run that is damaged, and so left out. */
  onWarning?: (message: string) => void;
}

const RULES = { data: TEXT, controller: CONTROLLER, limit: wholeNumber(1), failOn: EXPRESSIONS, onWarning: CALLBACK };

export async function trend(name: string, options: HistoryOptions = {}): Promise<Trend> {
  checkOptions(options, RULES);
  const { data = DEFAULT_DATA, controller, limit } = options;
  const failOn = [options.failOn ?? []].flat();
  forFailOn(() => failOn.forEach(parseRegression));
  checkRunName(name);
  if (controller !== undefined) {
    if (options.data !== undefined) throw new UsageError('give only one of --data and --controller');
    const access = typeof controller === 'string' ? { url: controller } : controller;
    return new ControllerClient(access).trend(name, { limit, failOn });
  }
  if (!existsSync(join(data, 'runs'))) {
    const advice = `Make some with \`charge run --name ${name}\`, or give --controller URL or --data DIR`;
    throw new UsageError(terminalSafe(`there are no runs in ${data}. ${advice}`));
  }
  const onDamage = (message: string): void => options.onWarning?.(terminalSafe(`${message}, and is left out`));
  return trendInFolder(data, name, { limit, failOn, onDamage }).catch(rethrowForUser);
}

export async function addToTrend(name: string, report: Report, options: { data?: string } = {}): Promise<void> {
  checkOptions(options, { data: TEXT });
  const checked = runReport(report, 'the report');
  // The id becomes the name of a file.
  if (!/^[\w-]{1,64}$/.test(checked.id)) throw new UsageError("the report's id is not one that Charge made");
  await addToFolder(options.data ?? DEFAULT_DATA, checkRunName(name), checked).catch(rethrowForUser);
}
