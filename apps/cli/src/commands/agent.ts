import { Agent } from '@charge/agent/agent';
import { AllowList } from '@charge/agent/ldap/allow-list';
import { defaultWorkers } from '@charge/agent/run/machine';
import type { Command } from 'commander';
import { hostname } from 'node:os';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { UnavailableError, UsageError } from '@charge/util/errors';
import { watchInterruption } from '../interruption.ts';
import { workersOption } from '../local/cluster-options.ts';
import { createLog } from '../output/log.ts';
import { namedValues, repeated } from '../options/option-values.ts';
import { waitOption } from '../options/run-options.ts';
import { VERSION } from '@charge/util/version';

interface Options extends ControllerOptions {
  name?: string;
  workers?: number;
  label?: Record<string, string>;
  allow?: string[];
  once?: boolean;
  wait: number;
}

const EXAMPLES = `
Examples:
  charge agent --controller http://127.0.0.1:8389
  CHARGE_TOKEN=… charge agent --controller https://charge.example.com:8389 --label site=paris --allow 192.0.2.0/24`;

function allowList(entries: string[] | undefined): AllowList {
  try {
    return new AllowList(entries);
  } catch (error) {
    throw new UsageError(`--allow: ${(error as Error).message}`);
  }
}

export function define(command: Command): void {
  addControllerOptions(command.description('make load for a controller').addHelpText('after', EXAMPLES))
    .option('--name <name>', 'its name in reports (default: the host name)')
    .addOption(workersOption())
    .option('--label <key=value>', 'a label that `submit --select` can ask for (repeatable)', namedValues)
    .option('--allow <host|cidr>', 'send load only to this host or network (repeatable)', repeated)
    .option('--once', 'exit after one run')
    .addOption(waitOption('with --once: exit 3 if no run has come by then'))
    .action(async (options: Options) => {
      const { name = hostname(), workers = defaultWorkers(), label: labels = {} } = options;
      if (name === '' || name.length > 100) throw new UsageError('--name must have 1 to 100 characters');
      const { signal, exitCodeFor } = watchInterruption();
      const agent = new Agent({
        controller: controllerAccess(options),
        allowed: allowList(options.allow),
        identity: { name, workers, labels, version: VERSION },
        once: options.once ? { waitMs: options.wait } : undefined,
        log: await createLog(),
      });
      const stop = (): void => agent.stop(`it was stopped by ${signal.reason}`);
      if (signal.aborted) stop();
      else signal.addEventListener('abort', stop);
      const failure = await agent.ended;
      if (signal.aborted) process.exitCode = exitCodeFor('cancelled');
      else if (failure) throw new UnavailableError(failure);
    });
}
