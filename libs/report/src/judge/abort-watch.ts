import { withMerged } from '@charge/shared/metrics';
import { isUpperBound, percentOf, type Seq, type Threshold } from '@charge/plan';
import { judge, samplesOf, seqsCovered, type Measured } from './measure.ts';
import { sumOf } from '@charge/util';
import type { ThresholdResult } from '../model/report.ts';
import { TOLERANCES } from './tolerances.ts';

/**
 * Decides when a threshold with abort="true" is clearly missed: either no later sample can mend it, or it is missed
 * so far and the shortfall has grown three looks in a row. One bad second early in a long run is neither.
 */
export class AbortWatch {
  #shortfall = 0;
  #worsening = 0;
  #judgedOn: ThresholdResult['judgedOn'];

  constructor(
    readonly threshold: Threshold,
    readonly seqs: Seq[],
  ) {}

  /** Call once a second with all that has been measured so far. */
  isClearlyMissed(report: Measured): boolean {
    const { metric, unit } = this.threshold;
    const { actual, passed, judgedOn } = judge(this.threshold, report);
    if (actual === null || isUpperBound(this.threshold) === (metric === 'rate')) return false;
    const onlyGrows = metric === 'max' || unit === '' || (metric === 'downtime' && unit === 'ms');
    if (onlyGrows) return !passed;

    const isShareOfTime = metric === 'downtime' || judgedOn === 'downtime';
    const shortfall = this.#shortfallOf(report, actual, isShareOfTime);
    // The two kinds of share are on different scales, so a change from one to the other says nothing.
    if (shortfall !== this.#shortfall && judgedOn === this.#judgedOn) {
      this.#worsening = shortfall > this.#shortfall ? this.#worsening + 1 : 0;
    }
    this.#shortfall = shortfall;
    this.#judgedOn = judgedOn;
    const hasEnough = isShareOfTime || samplesOf(this.threshold, report).count >= TOLERANCES.fewestSamples;
    return !passed && this.#worsening >= TOLERANCES.worseningSeconds && hasEnough;
  }

  /** A running total that grows in any second that, taken alone, misses the threshold. */
  #shortfallOf(report: Measured, actual: number, isShareOfTime: boolean): number {
    const { metric, limit } = this.threshold;
    const seqs = seqsCovered(this.threshold, report);
    const soFarMs = Math.max(0, ...seqs.map(({ durationMs }) => durationMs));
    if (isShareOfTime) return (actual - limit) * soFarMs;
    if (metric === 'rate') {
      const isRising = seqs.some(({ name, warmupMs, durationMs }) => {
        const { rampMs, stages } = this.seqs.find((seq) => seq.name === name) as Seq;
        return warmupMs + durationMs <= rampMs + sumOf(stages, (stage) => stage.durationMs);
      });
      return isRising ? 0 : (limit - actual) * soFarMs;
    }
    const { count, times } = samplesOf(this.threshold, report);
    if (!metric.startsWith('p')) return (actual - limit) * count;
    return withMerged(times, (merged) => merged.countAboveMs(limit) - (1 - percentOf(metric) / 100) * merged.count);
  }
}
