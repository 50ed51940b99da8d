import { missedTimesTable, schedulesTable, type Table } from '@charge/render';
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

/** A terminal is too narrow for all columns, so every second one goes under the one before it. */
function onTwoLines({ title, columns, rows }: Table): Table {
  const upper = <T>(items: T[]): T[] => items.filter((_, at) => at % 2 === 0);
  return {
    title,
    columns: upper(
      columns.map((column, at) => ({
        ...column,
        title: columns
          .slice(at, at + 2)
          .map((one) => one.title)
          .join(' / '),
      })),
    ),
    rows: rows.map(({ cells }) => ({
      cells: upper(cells),
      below: upper(cells.map((_, at) => ({ text: cells[at + 1]?.text ?? '', tone: 'muted' as const }))),
    })),
    note: '`charge trend NAME` shows all runs of a schedule, and `charge report RUN` shows one.',
  };
}

async function schedules(options: ControllerOptions & { remove?: string; json?: string }): Promise<void> {
  const client = new ControllerClient(controllerAccess(options));
  if (options.remove !== undefined) {
    await client.deleteSchedule(options.remove);
    return console.log(`Schedule ${options.remove} is removed. The runs that it made stay.`);
  }
  await printListing(
    {
      fetch: () => client.schedules(),
      table: (found) => onTwoLines(schedulesTable(found)),
      details: (found) => missedTimesTable(found, MISSED_SHOWN),
      none: 'No schedules. `charge submit` makes one, with --at or --every.',
    },
    options.json,
  );
}

export function define(command: Command): void {
  addControllerOptions(command)
    .description("list a controller's schedules, with their last status and missed times, or remove one")
    .addOption(new Option('--remove <schedule>', 'remove the schedule with this id or name').conflicts('json'))
    .addOption(listJsonOption())
    .addHelpText('after', EXAMPLES)
    .action(schedules);
}
