import { Agent } from '@charge/agent/agent';
import { AllowList } from '@charge/drivers/common/hosts/allow-list';
import { defaultWorkers } from '@charge/agent/run/machine';
import type { Command } from 'commander';
import { hostname } from 'node:os';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { UnavailableError, UsageError } from '@charge/util/errors';
import { EXIT } from '../exit.ts';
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
  stdio?: boolean;
  wait: number;
}

const EXAMPLES = `
Examples:
  charge agent --controller http://127.0.0.1:8389
  CHARGE_TOKEN=… charge agent --controller https://charge.example.com:8389 --label site=paris --allow 192.0.2.0/24
  charge run plan.xml --agents 3 --agent-command 'docker run -i --rm charge agent --stdio'`;

/** An agent whose pipes have closed exits after this long at the latest, since nobody is left to stop it. */
const LAST_MOMENTS_MS = 1500;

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
    .option('--stdio', 'serve the controller that started this process, on standard input and output')
    .option('--once', 'exit after one run')
    .addOption(waitOption('with --once: exit 3 if no run has come by then'))
    .action(async (options: Options) => {
      const { name = hostname(), workers = defaultWorkers(), label: labels = {} } = options;
      if (name === '' || name.length > 100) throw new UsageError('--name must have 1 to 100 characters');
      if (options.stdio && command.getOptionValueSource('controller') === 'cli') {
        throw new UsageError('give only one of --stdio and --controller');
      }
      if (options.stdio && process.stdin.isTTY) {
        throw new UsageError(
          '--stdio needs pipes, and this is a terminal. Start it with --agent-command, and without -t',
        );
      }
      const { signal, exitCodeFor } = watchInterruption();
      const log = await createLog(options.stdio ? 'silent' : 'info');
      const exitSoon = (): void => void setTimeout(() => process.exit(), LAST_MOMENTS_MS).unref();
      const agent = new Agent({
        controller: options.stdio ? { input: process.stdin, output: process.stdout } : controllerAccess(options),
        allowed: allowList(options.allow),
        identity: { name, workers, labels, version: VERSION },
        once: options.once ? { waitMs: options.wait } : undefined,
        onLinkEnded: options.stdio ? exitSoon : undefined,
        log,
      });
      const stop = (): void => agent.stop(`it was stopped by ${signal.reason}`);
      if (signal.aborted) stop();
      else signal.addEventListener('abort', stop);
      // The process exits with this code if exitSoon ends it before the load has stopped.
      process.exitCode = EXIT.incomplete;
      const failure = await agent.ended;
      process.exitCode = EXIT.passed;
      if (options.stdio) {
        process.stdin.destroy();
        exitSoon();
      }
      if (signal.aborted) process.exitCode = exitCodeFor('cancelled');
      else if (failure) throw new UnavailableError(failure);
    });
}
