import type { Command } from 'commander';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { ControllerClient } from '@charge/sdk/controller-client';
import { followRun } from '../remote/remote-run.ts';

export function define(command: Command): void {
  addControllerOptions(command)
    .description('cancel a queued or running run, and wait until its load has stopped')
    .argument('<id>', "the run's id")
    .addHelpText('after', '\nExample:\n  charge cancel 3f9c21d07ab4 --controller http://127.0.0.1:8389')
    .action(async (id: string, options: ControllerOptions) => {
      await new ControllerClient(controllerAccess(options)).cancel(id);
      const { status } = await followRun(id, { options, signal: AbortSignal.abort(), onProgress: () => {} });
      console.log(`Run ${id} has ended: ${status}.`);
    });
}
