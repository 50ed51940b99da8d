import { startDemoDirectory } from '@charge/sdk/commands';
import { grouped } from '@charge/util';
import { Option, type Command } from 'commander';
import { once } from 'node:events';
import { watchInterruption } from '../interruption.ts';
import { runAndReport, type ReportingFlags } from '../local/run-and-report.ts';
import { wholeNumber } from '../options/option-values.ts';
import { addRunOptions } from '../options/run-options.ts';
import { createLog } from '../output/log.ts';
import { addOutputOptions, checkOutputs } from '../output/outputs.ts';
import { addWebOption } from '../output/web-view.ts';

const AGENTS = ['agent-1', 'agent-2'];
const SERVED_PORT = '1389';

const EXAMPLES = `
Examples:
  charge demo                       run the demo, and print its report
  charge demo --web                 watch it in a browser
  charge demo --html report.html    also write the report as a page with charts
  charge demo --serve               only start the directory, to try your own plans on it`;

async function serve(port: number): Promise<void> {
  const { signal } = watchInterruption();
  const directory = await startDemoDirectory({ port });
  const url = `ldap://localhost:${directory.port}`;
  console.log(`The demo directory is at ${url} until you press Ctrl-C. It keeps changes only in memory.
It holds ${grouped(directory.people)} people, such as uid=user1,ou=people,dc=example,dc=com. Each has the password "secret".
In another terminal, try:

  charge run ${url}`);
  if (!signal.aborted) await once(signal, 'abort');
  await directory.close();
}

async function demonstrate(flags: ReportingFlags): Promise<void> {
  checkOutputs(flags);
  const directory = await startDemoDirectory();
  try {
    if (!flags.quiet)
      process.stderr.write(`Loading a built-in directory on port ${directory.port} from ${AGENTS.length} agents.\n`);
    await runAndReport(directory.plan, flags, { agentProcesses: AGENTS, log: await createLog('error') });
  } finally {
    await directory.close();
  }
}

export function define(command: Command): void {
  command
    .description('try Charge on a built-in directory, with a controller and two agents')
    .addHelpText('after', EXAMPLES);
  for (const add of [addOutputOptions, addRunOptions, addWebOption]) add(command);
  const help = 'make no load, and keep the directory running on this port of this machine';
  const others = command.options.map((option) => option.attributeName());
  command
    .addOption(
      new Option('--serve [port]', help).preset(SERVED_PORT).argParser(wholeNumber(0, 65_535)).conflicts(others),
    )
    .action((flags: ReportingFlags & { serve?: number }) =>
      flags.serve === undefined ? demonstrate(flags) : serve(flags.serve),
    );
}
