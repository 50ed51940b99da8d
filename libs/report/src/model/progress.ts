/** Where a run stands, about once a second. */
export interface Progress {
  phase: 'waiting' | 'preparing' | 'setup' | 'running' | 'stopping';
  /** In the phase `waiting`: what for, as a phrase such as "2 more agents". */
  waitingFor?: string;
  elapsedMs: number;
  /** From 0 to 1. */
  fraction: number;
  remainingMs: number | null;
  /** Of the last whole second. */
  perSecond: number;
  p99Ms: number | null;
  /** So far, warm-up included. */
  count: number;
  failed: number;
  /** The result that most failures so far have had, such as `invalidCredentials`. */
  commonestError?: string;
}

export function waitingProgress(waitingFor: string): Progress {
  return {
    phase: 'waiting',
    waitingFor,
    elapsedMs: 0,
    fraction: 0,
    remainingMs: null,
    perSecond: 0,
    p99Ms: null,
    count: 0,
    failed: 0,
  };
}
