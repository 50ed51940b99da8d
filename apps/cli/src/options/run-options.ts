import { AGENT_LOSS_POLICIES, type AgentLossPolicy, type RunSettings } from '@charge/plan/shards/run-settings';
import { Option, type Command } from 'commander';
import { duration, wholeNumber } from './option-values.ts';

export interface RunOptions {
  seed?: number;
  onAgentLoss: AgentLossPolicy;
  /** In milliseconds. */
  wait: number;
  quiet?: boolean;
}

export function waitOption(description: string): Option {
  return new Option('--wait <time>', description).argParser(duration).default(300_000, '5m');
}

export function addRunOptions(command: Command): Command {
  return command
    .option('--seed <n>', 'send the same requests as an earlier run with this seed', wholeNumber(0))
    .addOption(
      new Option('--on-agent-loss <policy>', "what becomes of a lost agent's work")
        .choices(AGENT_LOSS_POLICIES)
        .default('continue'),
    )
    .addOption(waitOption('how long to wait for the agents to come'))
    .option('--quiet', 'show no progress');
}

export function runSettings({ seed = Math.floor(Math.random() * 1e9), onAgentLoss }: RunOptions): RunSettings {
  return { seed, onAgentLoss };
}
