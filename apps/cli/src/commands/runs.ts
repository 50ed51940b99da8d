import { ControllerClient } from '@charge/sdk';
import type { Command } from 'commander';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { wholeNumber } from '../options/option-values.ts';
import { listJsonOption, printListing, runsTable } from '../remote/listing.ts';

export function define(command: Command): void {
  addControllerOptions(command)
    .description("list a controller's queue and history, newest first")
    .option('--limit <n>', 'how many runs to list', wholeNumber(1), 50)
    .addOption(listJsonOption())
    .addHelpText('after', '\nExample:\n  charge runs --controller http://127.0.0.1:8389 --limit 5 --json -')
    .action(async (options: ControllerOptions & { limit: number; json?: string }) => {
      const client = new ControllerClient(controllerAccess(options));
      const none = 'No runs yet. `charge submit` queues one.';
      await printListing({ fetch: () => client.runs(options.limit), table: runsTable, none }, options.json);
    });
}
