import { missedTimesTable, schedulesTable } from '@charge/render';
import { ControllerClient } from '@charge/sdk';
import { Option, type Command } from 'commander';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { listJsonOption, printListing } from '../remote/listing.ts';

const MISSED_SHOWN = 3;

const EXAMPLES = `
Examples:
  charge schedules --controller http://127.0.0.1:8389
  charge schedules --remove nightly-login

\`charge submit\` makes a schedule, with --at or --every.`;

async function schedules(options: ControllerOptions & { remove?: string; json?: string }): Promise<void> {
  const client = new ControllerClient(controllerAccess(options));
  if (options.remove !== undefined) {
    await client.deleteSchedule(options.remove);
    return console.log(`Schedule ${options.remove} is removed. The runs that it made stay.`);
  }
  await printListing(
    {
      fetch: () => client.schedules(),
      table: schedulesTable,
      details: (found) => missedTimesTable(found, MISSED_SHOWN),
      none: 'No schedules. `charge submit` makes one, with --at or --every.',
    },
    options.json,
  );
}

export function define(command: Command): void {
  addControllerOptions(command)
    .description("list a controller's schedules and their missed times, or remove one")
    .addOption(new Option('--remove <schedule>', 'remove the schedule with this id or name').conflicts('json'))
    .addOption(listJsonOption())
    .addHelpText('after', EXAMPLES)
    .action(schedules);
}
