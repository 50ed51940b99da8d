import { serveRun, type CommandHooks } from '@charge/sdk/commands';
import { UsageError } from '@charge/util';
import type { Command } from 'commander';
import { once } from 'node:events';
import { wholeNumber } from '../options/option-values.ts';
import { isTerminal } from './terminal.ts';

export interface WebOptions {
  web?: boolean;
  webPort?: number;
}

export interface WebView {
  url: string;
  show: NonNullable<CommandHooks['onRun']>;
  /** Closes the server: on a terminal at Ctrl-C, and elsewhere as soon as open pages have the report. */
  linger(signal: AbortSignal): Promise<void>;
}

export function addWebOption(command: Command): Command {
  return command
    .option('--web', 'show the run live in a browser, on this machine only')
    .option('--web-port <port>', 'like --web, but on this port instead of any free one', wholeNumber(1, 65_535));
}

export async function openWebView({ web, webPort }: WebOptions): Promise<WebView | undefined> {
  if (!web && webPort === undefined) return undefined;
  const server = await serveRun(webPort ?? 0).catch((error: Error) => {
    throw new UsageError(`--web: ${error.message}`);
  });
  let hasRun = false;
  return {
    url: server.url,
    show(run) {
      hasRun = true;
      server.show(run);
    },
    async linger(signal) {
      if (hasRun && isTerminal(process.stderr) && !signal.aborted) {
        process.stderr.write(`\nThe report stays at ${server.url} until you press Ctrl-C.\n`);
        await once(signal, 'abort');
        process.stderr.write('\n');
      }
      await server.close();
    },
  };
}
