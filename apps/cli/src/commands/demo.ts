import { demoPlan } from '@charge/demo/demo-plan';
import { startDirectory } from '@charge/demo/directory';
import { parsePlan } from '@charge/plan/parser/parse';
import type { Command } from 'commander';
import { watchInterruption } from '../interruption.ts';
import { startAgentProcesses } from '../local/agent-processes.ts';
import { LocalCluster } from '@charge/sdk/local-cluster';
import { runAndReport, type ReportingOptions } from '../local/run-and-report.ts';
import { addOutputOptions, checkOutputs } from '../output/outputs.ts';
import { addRunOptions } from '../options/run-options.ts';
import { addWebOption } from '../output/web-view.ts';

const AGENTS = ['agent-1', 'agent-2'];

const EXAMPLES = `
Examples:
  charge demo
  charge demo --web
  charge demo --html report.html`;

export function define(command: Command): void {
  command.description('run a controller and two agents against a built-in directory').addHelpText('after', EXAMPLES);
  for (const add of [addOutputOptions, addRunOptions, addWebOption]) add(command);
  command.action(async (options: ReportingOptions) => {
    checkOutputs(options);
    const interruption = watchInterruption();
    const directory = await startDirectory();
    const plan = parsePlan({ name: 'demo.xml', text: demoPlan(directory.port) });
    const cluster = await LocalCluster.open({ agents: AGENTS.length, waitMs: options.wait });
    const stopAgents = startAgentProcesses(AGENTS, cluster.access);
    if (!options.quiet)
      process.stderr.write(`Loading a built-in directory on port ${directory.port} from ${AGENTS.length} agents.\n`);
    try {
      await runAndReport(cluster, plan, options, interruption);
    } finally {
      stopAgents();
      await directory.close();
    }
  });
}
