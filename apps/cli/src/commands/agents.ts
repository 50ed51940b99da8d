import { ControllerClient } from '@charge/sdk';
import type { Command } from 'commander';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { connectedAgentsTable, listJsonOption, printListing } from '../remote/listing.ts';

export function define(command: Command): void {
  addControllerOptions(command)
    .description('list the agents that are connected to a controller')
    .addOption(listJsonOption())
    .addHelpText('after', '\nExample:\n  charge agents --controller http://127.0.0.1:8389')
    .action(async (options: ControllerOptions & { json?: string }) => {
      const client = new ControllerClient(controllerAccess(options));
      const none = 'No agent is connected. `charge agent` starts one.';
      await printListing({ fetch: () => client.agents(), table: connectedAgentsTable, none }, options.json);
    });
}
