export const AGENT_LOSS_POLICIES = ['continue', 'reassign', 'abort'] as const;

export type AgentLossPolicy = (typeof AGENT_LOSS_POLICIES)[number];

/** One trial of a capacity search: every rate is multiplied by `rateFactor` and held for `durationMs`. */
export interface Trial {
  rateFactor: number;
  durationMs: number;
  /** For a plan without a rate: each seq's rate before the factor. 0 leaves that seq closed. */
  rates?: number[];
  /** Multiplies every nb and pool size, to tell the threads from the server. */
  threadFactor?: number;
  /** It only looks at the server: with one thread for each host, no warm-up and no thresholds. */
  isProbe?: boolean;
}

/** What a run needs beside its plan. */
export interface RunSettings {
  /** A whole number from 0 to 2^53 - 1. */
  seed: number;
  onAgentLoss: AgentLossPolicy;
  trial?: Trial;
  /** A run with a doubt is incomplete. */
  strict?: boolean;
  /** What the user calls this run. */
  name?: string;
}
