import type { Plan, Seq } from '../model/plan.ts';
import type { Trial } from '../shards/run-settings.ts';

// A trial starts with new connections and cold workers, which say nothing of the rate that it tries.
const LONGEST_OWN_WARMUP_MS = 1000;

/** The rate that a capacity search multiplies: the highest that the seq names. 0 for a seq without one. */
export function peakRate({ rate = 0, stages }: Seq): number {
  return stages.reduce((highest, stage) => Math.max(highest, stage.rate), rate);
}

/** The plan as one trial runs it: each seq warms up, and then holds a level load for the trial's duration. */
export function planForTrial(plan: Plan, { rateFactor, durationMs }: Trial): Plan {
  const seqs = plan.seqs.map((seq): Seq => {
    const warmupMs = seq.warmupMs || Math.min(LONGEST_OWN_WARMUP_MS, durationMs / 10);
    const level = { ...seq, warmupMs, durationMs: warmupMs + durationMs, rampMs: Math.min(seq.rampMs, seq.warmupMs) };
    if (seq.rate === undefined) return level;
    return { ...level, rate: peakRate(seq) * rateFactor, stages: [], iterations: undefined };
  });
  // The rate is what the search varies, so a threshold on it would only fail the slower trials.
  return { ...plan, seqs, thresholds: plan.thresholds.filter(({ metric }) => metric !== 'rate') };
}
