import type { RowDelta } from '@charge/shared/metrics';
import { entryOf } from '@charge/util';
import type { Usual } from '../judge/observations.ts';
import { TOLERANCES } from '../judge/tolerances.ts';

const MOST_SAMPLES = 512;
const quantileOf = (values: number[], share: number): number =>
  values.sort((a, b) => a - b)[Math.floor(share * (values.length - 1))] ?? 0;

/** Refusals are quick and timeouts are slow, and neither says how long an answer takes. */
function sampleOf({ service, latency = service, failedLatency }: RowDelta): Usual {
  const slowestMs = service.max / 1000;
  if (failedLatency.count === 0) return { meanMs: service.sum / service.count / 1000, slowestMs };
  // Only the latency of failures is kept apart, so the mean wait for a thread has to come off.
  const waitedUs = (latency.sum - service.sum) / service.count;
  const okUs = (latency.sum - failedLatency.sum) / (latency.count - failedLatency.count) - waitedUs;
  return { meanMs: Math.min(Math.max(okUs, service.min) / 1000, slowestMs), slowestMs };
}

/** Each interval counts once, however many requests queued up in it, so a freeze does not change what is usual. */
export class UsualTimes {
  readonly #rows = new Map<number, { seen: number; every: number; samples: Usual[] }>();

  add(delta: RowDelta): void {
    const { row, service, failedLatency } = delta;
    if (service.count === failedLatency.count) return;
    const kept = entryOf(this.#rows, row, () => ({ seen: 0, every: 1, samples: [] }));
    if (kept.seen++ % kept.every !== 0) return;
    kept.samples.push(sampleOf(delta));
    if (kept.samples.length < MOST_SAMPLES) return;
    kept.samples = kept.samples.filter((_, at) => at % 2 === 0);
    kept.every *= 2;
  }

  /** Zero for a row that was never answered. */
  of(row: number): Usual {
    const samples = this.#rows.get(row)?.samples ?? [];
    const [means, slowest] = [samples.map(({ meanMs }) => meanMs), samples.map(({ slowestMs }) => slowestMs)];
    return { meanMs: quantileOf(means, 0.5), slowestMs: quantileOf(slowest, TOLERANCES.usualQuantile) };
  }
}
