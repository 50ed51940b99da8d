import { withMerged } from '@charge/shared/metrics/histogram';
import type { Seq } from '@charge/plan/model/plan';
import { judge, seqsCovered, type Measured } from './measure.ts';
import { sumOf } from '@charge/util/collections';
import { covers, percentOf } from '@charge/plan/thresholds/threshold';
import type { Threshold } from '@charge/plan/model/threshold';

const WORSENING_LOOKS = 3;
const FEWEST_SAMPLES = 20;

/**
 * Decides when a threshold with abort="true" is clearly missed: either no later sample can mend it, or it is missed
 * so far and the shortfall has grown three looks in a row. One bad second early in a long run is neither.
 */
export class AbortWatch {
  #shortfall = 0;
  #worsening = 0;
  readonly #seqs: Seq[];

  constructor(
    readonly threshold: Threshold,
    seqs: Seq[],
  ) {
    this.#seqs = seqs;
  }

  /** Call once a second with all that has been measured so far. */
  isClearlyMissed(report: Measured): boolean {
    const { metric, comparison, unit } = this.threshold;
    const isUpperBound = comparison.startsWith('<');
    const { actual, passed } = judge(this.threshold, report);
    if (actual === null || isUpperBound === (metric === 'rate')) return false;
    if (metric === 'max' || unit === '') return !passed;

    const rows = report.operations.filter((row) => covers(this.threshold, row));
    const shortfall = this.#shortfallOf({ ...report, operations: rows }, actual);
    if (shortfall !== this.#shortfall) this.#worsening = shortfall > this.#shortfall ? this.#worsening + 1 : 0;
    this.#shortfall = shortfall;
    return !passed && this.#worsening >= WORSENING_LOOKS && sumOf(rows, (row) => row.count) >= FEWEST_SAMPLES;
  }

  /** A running total that grows in any second that, taken alone, misses the threshold. */
  #shortfallOf(covered: Measured, actual: number): number {
    const { metric, limit } = this.threshold;
    if (metric === 'rate') {
      const seqs = seqsCovered(this.threshold, covered);
      const isRising = seqs.some(({ name, warmupMs, durationMs }) => {
        const { rampMs, stages } = this.#seqs.find((seq) => seq.name === name) as Seq;
        return warmupMs + durationMs <= rampMs + sumOf(stages, (stage) => stage.durationMs);
      });
      return isRising ? 0 : (limit - actual) * Math.max(0, ...seqs.map(({ durationMs }) => durationMs));
    }
    if (!metric.startsWith('p')) return (actual - limit) * sumOf(covered.operations, (row) => row.count);
    return withMerged(
      covered.operations.map(({ histograms }) => histograms.latency),
      (merged) => merged.countAboveMs(limit) - (1 - percentOf(metric) / 100) * merged.count,
    );
  }
}
