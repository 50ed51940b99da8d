import { startAgent } from '@charge/sdk/commands';
import { UsageError } from '@charge/util';
import type { Command } from 'commander';
import { EXIT } from '../exit.ts';
import { watchInterruption } from '../interruption.ts';
import { workersOption } from '../local/cluster-options.ts';
import { addControllerOptions, controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { namedValues, repeated } from '../options/option-values.ts';
import { waitOption } from '../options/run-options.ts';
import { createLog } from '../output/log.ts';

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
      const { name, workers, label, allow, once, wait } = options;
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
      const controller = options.stdio ? undefined : controllerAccess(options);
      const stdio = options.stdio && { pipes: { input: process.stdin, output: process.stdout }, onLinkEnded: exitSoon };
      const agent = await startAgent(
        { controller, name, workers, label, allow, once, wait, signal },
        { log, ...stdio },
      );
      // The process exits with this code if exitSoon ends it before the load has stopped.
      process.exitCode = EXIT.incomplete;
      await agent.ended.finally(() => {
        if (!stdio) return;
        process.stdin.destroy();
        exitSoon();
      });
      process.exitCode = exitCodeFor(signal.aborted ? 'cancelled' : 'passed');
    });
}
