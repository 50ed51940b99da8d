// The options of `run` and `capacity`. Each one is named after the command's flag.
import { AGENT_LOSS_POLICIES } from '@charge/plan';
import type { CapacityTrial, Progress } from '@charge/report';
import { MAX_WORKERS, MOST_AGENTS, SHORTEST_STEP_MS } from './common/limits.ts';
import * as rule from './common/option-rules.ts';
import { listenRule, type ListenOptions } from './common/service.ts';
import type { ControllerAccess } from './client/controller-access.ts';
import type { Duration } from './common/option-rules.ts';
import { PLAN_RULES, type PlanOptions } from './plan/parsed-plan.ts';

export interface RunOptions extends PlanOptions {
  /** Runs with the same seed send the same requests. Random by default. */
  seed?: number;
  /** Groups the run with others of that name, for a trend. */
  name?: string;
  /** Makes a run with doubts `incomplete`. */
  strict?: boolean;
  /** Threads that make load. By default, one for each core. */
  workers?: number;
  /** Runs the plan on the agents of this standing controller. */
  controller?: string | ControllerAccess;
  /** With `controller`: the labels that each agent must have. */
  select?: Record<string, string>;
  /** Waits at this address for agents to connect. */
  listen?: ListenOptions;
  /** Starts an agent on each of these hosts. */
  ssh?: string[];
  /** With `ssh`: where Node is on the hosts, if it is not on their PATH. */
  sshNode?: string;
  /** A shell command that starts an agent. */
  agentCommand?: string;
  /** With `controller`, `listen` or `agentCommand`: how many agents make the load. */
  agents?: number;
  /** How long to wait for the agents. Five minutes by default. */
  wait?: Duration;
  /** What happens to the work of an agent that is lost. `continue` by default. */
  onAgentLoss?: 'continue' | 'reassign' | 'abort';
  /** Stops the load. The report so far is still returned, with the status `cancelled`. */
  signal?: AbortSignal;
  /** Called about once a second. If it throws, the load is stopped and the call rejects with that error. */
  onProgress?: (progress: Progress) => void;
}

export interface CapacityOptions extends RunOptions {
  /** How long each trial runs. Ten seconds by default. */
  step?: Duration;
  /** The answer must also hold for this long. If it does not, the search goes on downwards. */
  hold?: Duration;
  /** How closely to find the rate, in percent. 5 by default. */
  precision?: number;
  /** The highest rate to try, in iterations a second. */
  maxRate?: number;
  /** Called after each trial. */
  onTrial?: (trial: CapacityTrial) => void;
}

export const RUN_RULES: rule.Rules<RunOptions> = {
  ...PLAN_RULES,
  seed: rule.wholeNumber(0),
  name: rule.TEXT,
  strict: rule.FLAG,
  workers: rule.wholeNumber(1, MAX_WORKERS),
  controller: rule.CONTROLLER,
  select: rule.LABELS,
  listen: listenRule(1),
  ssh: [rule.isTexts, 'an array of hosts'],
  sshNode: rule.TEXT,
  agentCommand: rule.TEXT,
  agents: rule.wholeNumber(1, MOST_AGENTS),
  wait: rule.duration(0),
  onAgentLoss: rule.oneOf(...AGENT_LOSS_POLICIES),
  signal: rule.SIGNAL,
  onProgress: rule.CALLBACK,
};

export const CAPACITY_RULES: rule.Rules<CapacityOptions> = {
  ...RUN_RULES,
  step: rule.duration(SHORTEST_STEP_MS),
  hold: rule.duration(SHORTEST_STEP_MS),
  precision: rule.custom((value) => rule.isWithin(value, 0.1, 100), 'a percentage from 0.1 to 100'),
  maxRate: rule.POSITIVE,
  onTrial: rule.CALLBACK,
};
