// `charge submit --at` and `--every`.
import { formatInZone } from '@charge/render';
import { checkTiming } from '@charge/sdk/commands';
import type { ControllerClient, RunRequest } from '@charge/sdk';
import { terminalSafe, UsageError } from '@charge/util';
import { Option, type Command } from 'commander';

export interface ScheduleOptions {
  at?: string;
  every?: string;
  tz?: string;
  name?: string;
  detach?: boolean;
}

type Timing = Pick<ScheduleOptions, 'at' | 'every' | 'tz'>;

export function addScheduleOptions(command: Command): Command {
  return command
    .addOption(new Option('--at <time>', 'run once, later: 2030-01-31T02:00, 02:00 or +90m').conflicts('every'))
    .option('--every <cron>', "run at each time of a cron expression, such as '0 2 * * *'; needs --name")
    .option('--tz <zone>', "the time zone of --at or --every, such as Europe/Paris (default: this machine's)");
}

/** Undefined for a run that is to be queued now. A bad time is refused here, before the plan is read and sent. */
export async function timingOf({ at, every, tz, name }: ScheduleOptions): Promise<Timing | undefined> {
  if (at === undefined && every === undefined) {
    if (tz !== undefined) throw new UsageError('--tz needs --at or --every');
    return undefined;
  }
  const timing = { at, every, tz: tz ?? localZone() };
  await checkTiming(timing);
  if (every !== undefined && name === undefined) {
    throw new UsageError('--every needs --name, such as --name nightly-login. Its runs make a trend under that name');
  }
  return timing;
}

function localZone(): string {
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  if (timeZone && timeZone !== 'Etc/Unknown') return timeZone;
  throw new UsageError("this machine's time zone has no name. Give one with --tz, such as Europe/Paris or UTC");
}

/** With --detach, standard output has only the schedule's id. */
export async function schedule(
  client: ControllerClient,
  request: RunRequest & Timing,
  options: ScheduleOptions & { idempotencyKey?: string },
): Promise<void> {
  const { id, plan, name, every, tz, next } = await client.schedule(request, options);
  const when = every === undefined ? 'once' : `at '${every}'`;
  const lines = [
    `Schedule ${id} runs ${plan}${name ? ` as ${name}` : ''} ${when}, in ${tz}. ${next.length > 0 ? 'Next:' : 'Its time has come.'}`,
    ...next.map((time) => `  ${formatInZone(time, tz)}  (${time.replace(/\.\d+Z$/, 'Z')})`),
  ];
  console[options.detach ? 'error' : 'log'](lines.map(terminalSafe).join('\n'));
  if (options.detach) console.log(id);
}
