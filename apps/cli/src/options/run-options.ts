import { AGENT_LOSS_POLICIES, RUN_NAME, RUN_NAME_RULE, type AgentLossPolicy } from '@charge/sdk/commands';
import { DEFAULT_WAIT_MS } from '@charge/sdk/plans';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { duration, wholeNumber } from './option-values.ts';

export interface RunOptions {
  seed?: number;
  onAgentLoss: AgentLossPolicy;
  /** In milliseconds. */
  wait: number;
  quiet?: boolean;
  name?: string;
  strict?: boolean;
}

export function waitOption(description: string): Option {
  return new Option('--wait <time>', description)
    .argParser(duration)
    .default(DEFAULT_WAIT_MS, `${DEFAULT_WAIT_MS / 60_000}m`);
}

function runName(text: string): string {
  if (RUN_NAME.test(text)) return text;
  throw new InvalidArgumentError(`A${RUN_NAME_RULE.slice(1)}.`);
}

export function addRunOptions(command: Command): Command {
  const naming =
    command.name() === 'capacity'
      ? "give each trial's run this name; trials are in no trend"
      : 'group this run with others of that name, for `charge trend`';
  return command
    .option('--strict', 'exit with 3 if the report doubts its own figures, as when Charge itself ran out of CPU')
    .option('--name <name>', naming, runName)
    .option('--seed <n>', 'send the same requests as an earlier run with this seed', wholeNumber(0))
    .addOption(
      new Option(
        '--on-agent-loss <policy>',
        'if an agent is lost: go on without its load, give its load to the others, or stop the run',
      )
        .choices(AGENT_LOSS_POLICIES)
        .default('continue'),
    )
    .addOption(waitOption('how long to wait for the agents to be ready'))
    .option('--quiet', 'show no progress');
}

export function runSettings({ seed, onAgentLoss, name, strict }: RunOptions): Omit<RunOptions, 'wait' | 'quiet'> {
  return { seed, onAgentLoss, name, strict };
}
