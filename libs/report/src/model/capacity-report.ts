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
  passed: boolean;
  /** A repeat of a rate that was tried before. */
  confirmation: boolean;
  /** The trial had this many times the plan's threads, to tell them from the server. It does not decide the capacity. */
  threadFactor?: number;
  /** On a trial that did not pass: what stopped it, and in words. */
  limitedBy?: Limit;
  reason?: string;
  thresholds: ThresholdResult[];
}

export interface CapacityReport {
  formatVersion: number;
  kind: 'capacity';
  /** The highest rate that held twice; 0 if none did. Of a search that was cut short, the highest that held once. */
  capacity: number;
  /** Each scheduled seq's part of `capacity`. */
  sequences?: { name: string; perSecond: number }[];
  /** The ok operations a second, without unbinds, in the trials that held at that rate. */
  operationsPerSecond?: number;
  /** At some rate, one trial held and another did not. */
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
  precisionPercent: number;
  trials: CapacityTrial[];
}

/** The last trial that held at the rate of the answer. */
export function trialAtCapacity({ trials, capacity }: CapacityReport): CapacityTrial | undefined {
  const holding = trials.filter(({ passed, offered, threadFactor }) => passed && !threadFactor && offered >= capacity);
  const lowest = Math.min(...holding.map(({ offered }) => offered));
  return capacity > 0 ? holding.findLast(({ offered }) => offered === lowest) : undefined;
}
