import type { Limit, ThresholdResult } from './report.ts';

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
  /** A second trial at a rate that had passed. */
  confirmation: boolean;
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
  /** Null if the search was cut short. */
  limitedBy: Limit | 'maxRate' | null;
  status: 'passed' | 'failed' | 'incomplete' | 'cancelled';
  /** The answer in a sentence or two. */
  reason: string;
  startedAt: string;
  plan: { name: string; text: string; fingerprint: string };
  stepMs: number;
  precisionPercent: number;
  trials: CapacityTrial[];
}
