import type { Warning } from '@charge/plan';
import type { Limit, PlanInfo, ThresholdResult } from './report.ts';

/** Rates are iterations a second, summed over the seqs that have a `rate`. */
export interface CapacityTrial {
  runId: string;
  offered: number;
  achieved: number;
  p50Ms: number | null;
  p99Ms: number | null;
  errorPercent: number;
  unstarted: number;
  /** How long it was measured. That is less than the step while the search climbs, or if it clearly failed. */
  durationMs?: number;
  passed: boolean;
  /** A repeat of a rate that was tried before. */
  confirmation: boolean;
  /** The trial had this many times the plan's threads, to tell them from the server. It does not decide the capacity. */
  threadFactor?: number;
  /** The server had not recovered from an earlier overload, so the trial was repeated and decides nothing. */
  discarded?: boolean;
  /** On a trial that did not pass: what stopped it, and in words. */
  limitedBy?: Limit;
  reason?: string;
  thresholds: ThresholdResult[];
}

/** A row's or a host's part of the server's time at the limit. */
export interface CapacityCost {
  /** `SEQ/LABEL`, or `host:port`. */
  name: string;
  /** Of the requests, and of the server's time. */
  requestPercent: number;
  timePercent: number;
  /** The mean time of a request under the lightest load that was tried, and at the limit. */
  lightMs: number;
  limitMs: number;
}

export interface CapacityReport {
  formatVersion: number;
  kind: 'capacity';
  /** The highest rate that held twice; 0 if none did. Of a search that was cut short, the highest that held once. */
  capacity: number;
  /** `capacity` as a multiple of the plan's own rates. */
  factor?: number;
  /** For how long that rate held in one trial. */
  heldForMs?: number;
  /** The lowest rate that did not hold. Absent if every rate held. */
  failedAt?: number;
  /** The longest that the server took to recover from an overload. It is 0 if it was always ready at once. */
  recoveryMs?: number;
  /** The costliest first. */
  rows?: CapacityCost[];
  hosts?: CapacityCost[];
  /** Each scheduled seq's part of `capacity`. */
  sequences?: { name: string; perSecond: number }[];
  /** The ok operations a second, without unbinds, in the trials that held at that rate. */
  operationsPerSecond?: number;
  /** Trials disagreed by more than the precision. */
  unsteady?: boolean;
  /** The doubts about the answer: unsteadiness, and those of the trials that held at that rate. */
  warnings?: Warning[];
  /** Null if the search was cut short. */
  limitedBy: Limit | 'maxRate' | null;
  status: 'passed' | 'failed' | 'incomplete' | 'cancelled';
  /** The answer in a sentence or two. */
  reason: string;
  startedAt: string;
  plan: PlanInfo;
  stepMs: number;
  holdMs?: number;
  precisionPercent: number;
  trials: CapacityTrial[];
}

/** The last trial that held at the rate of the answer. */
export function trialAtCapacity({ trials, capacity }: CapacityReport): CapacityTrial | undefined {
  const holding = trials.filter(({ passed, offered, threadFactor }) => passed && !threadFactor && offered >= capacity);
  const lowest = Math.min(...holding.map(({ offered }) => offered));
  return capacity > 0 ? holding.findLast(({ offered }) => offered === lowest) : undefined;
}
