import type { Seq } from '@charge/plan/model/plan';
import type { Progress } from '@charge/report/model/progress';
import { iterationLimit, plannedDurationMs, startMsOf } from '@charge/plan/schedule/planned';

/** How far a run has come, by its slowest seq. `iterations` are those that each seq had done at `countedAtMs`. */
export function estimateProgress(
  seqs: Seq[],
  iterations: number[],
  countedAtMs: number,
  elapsedMs: number,
): Pick<Progress, 'fraction' | 'remainingMs'> {
  const endsMs = seqs.map((seq, index) => {
    const share = iterations[index] / iterationLimit(seq);
    const ranMs = Math.max(0, countedAtMs - startMsOf(seq));
    const byCount = seq.rate === undefined && share > 0 ? ranMs / share : Infinity;
    return startMsOf(seq) + Math.min(byCount, plannedDurationMs(seq) ?? Infinity);
  });
  const endMs = Math.max(elapsedMs, ...endsMs);
  if (endMs === Infinity || endMs === 0) return { fraction: 0, remainingMs: null };
  return { fraction: elapsedMs / endMs, remainingMs: endMs - elapsedMs };
}
