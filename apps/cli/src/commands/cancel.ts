import { ControllerClient } from '@charge/sdk';
import type { Command } from 'commander';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';

export function define(command: Command): void {
  addControllerOptions(command)
    .description('cancel a queued or running run, and wait until its load has stopped')
    .argument('<id>', "the run's id")
    .addHelpText('after', '\nExample:\n  charge cancel 3f9c21d07ab4 --controller http://127.0.0.1:8389')
    .action(async (id: string, options: ControllerOptions) => {
      const client = new ControllerClient(controllerAccess(options));
      await client.cancel(id);
      // With an aborted signal, the wait soon gives up on a controller that has gone away.
      const { status } = await client.wait(id, { signal: AbortSignal.abort() });
      console.log(`Run ${id} has ended: ${status}.`);
    });
}
