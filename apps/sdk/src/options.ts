// The options of the library's functions. Each one is named after the command's flag.
import type { CapacityTrial } from '@charge/report/model/capacity-report';
import type { Progress } from '@charge/report/model/progress';
import type { ControllerAccess } from './controller-access.ts';

/** Milliseconds, or a time with its unit, such as `'30s'`. */
export type Duration = number | string;

export interface PlanOptions {
  /** Values for the plan's params, by name. */
  define?: Record<string, string | number>;
  /** A URL for the default server, or URLs by server name. */
  server?: string | Record<string, string>;
  /** Thresholds to add to the plan's own, such as `'search.p99<20ms'`. */
  threshold?: string | string[];
}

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
  /** Waits at this address for agents to connect. Any host but loopback needs a token. `tls` holds PEM text. */
  listen?: { host: string; port: number; token?: string; tls?: { cert: string; key: string } };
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
  /** How closely to find the rate, in percent. 5 by default. */
  precision?: number;
  /** The highest rate to try, in iterations a second. */
  maxRate?: number;
  /** Called after each trial. */
  onTrial?: (trial: CapacityTrial) => void;
}
