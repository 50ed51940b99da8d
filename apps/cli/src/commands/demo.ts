import { demoPlan } from '@charge/demo/demo-plan';
import { startDirectory } from '@charge/demo/directory';
import { loadPlan } from '@charge/sdk/load-plan';
import { ParsedPlan } from '@charge/sdk/parsed-plan';
import type { Command } from 'commander';
import { startAgentProcesses } from '../local/agent-processes.ts';
import { runAndReport, type ReportingFlags } from '../local/run-and-report.ts';
import { addRunOptions } from '../options/run-options.ts';
import { addOutputOptions, checkOutputs } from '../output/outputs.ts';
import { addWebOption } from '../output/web-view.ts';

const AGENTS = ['agent-1', 'agent-2'];

const EXAMPLES = `
Examples:
  charge demo
  charge demo --web
  charge demo --html report.html`;

async function demonstrate(flags: ReportingFlags): Promise<void> {
  checkOutputs(flags);
  const directory = await startDirectory();
  let stopAgents: (() => void) | undefined;
  try {
    const plan = new ParsedPlan(loadPlan({ name: 'demo.xml', text: demoPlan(directory.port) }));
    if (!flags.quiet)
      process.stderr.write(`Loading a built-in directory on port ${directory.port} from ${AGENTS.length} agents.\n`);
    await runAndReport(plan, flags, {
      ownAgents: { count: AGENTS.length, start: (access) => (stopAgents = startAgentProcesses(AGENTS, access)) },
    });
  } finally {
    stopAgents?.();
    await directory.close();
  }
}

export function define(command: Command): void {
  command.description('run a controller and two agents against a built-in directory').addHelpText('after', EXAMPLES);
  for (const add of [addOutputOptions, addRunOptions, addWebOption]) add(command);
  command.action(demonstrate);
}
