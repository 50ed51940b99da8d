export const AGENT_LOSS_POLICIES = ['continue', 'reassign', 'abort'] as const;

export type AgentLossPolicy = (typeof AGENT_LOSS_POLICIES)[number];

/** One trial of a capacity search: every rate is multiplied by `rateFactor` and held for `durationMs`. */
export interface Trial {
  rateFactor: number;
  durationMs: number;
}

/** What a run needs beside its plan. */
export interface RunSettings {
  /** A whole number from 0 to 2^53 - 1. */
  seed: number;
  onAgentLoss: AgentLossPolicy;
  trial?: Trial;
}
