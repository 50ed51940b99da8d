import { ControllerClient } from '@charge/sdk';
import type { Command } from 'commander';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';

export function define(command: Command): void {
  addControllerOptions(command)
    .description("delete ended runs and their reports from a controller's history")
    .argument('<id...>', "the runs' ids")
    .addHelpText('after', '\nExample:\n  charge delete 3f9c21d07ab4 --controller http://127.0.0.1:8389')
    .action(async (ids: string[], options: ControllerOptions) => {
      const client = new ControllerClient(controllerAccess(options));
      for (const id of ids) {
        await client.delete(id);
        console.log(`Run ${id} is deleted.`);
      }
    });
}
