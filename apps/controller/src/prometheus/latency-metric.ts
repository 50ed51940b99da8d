import { withMerged, type HistogramData } from '@charge/shared/metrics';
import { entryOf } from '@charge/util';
import type { Metric, Registry } from 'prom-client';

const BOUNDS_MS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, Infinity];

export type Labels = Record<string, string>;

/** A histogram as Prometheus counts it: the samples within each bound, and last their sum in seconds. */
export function bucketsOf(times: HistogramData): number[] {
  const within = withMerged([times], (merged) => BOUNDS_MS.map((bound) => merged.count - merged.countAboveMs(bound)));
  return [...within, times.sum / 1e6];
}

/** prom-client's own Histogram takes samples one at a time, and ours arrive in their millions, already counted. */
export class LatencyMetric {
  readonly #series = new Map<string, { labels: Labels; buckets: number[] }>();

  constructor(registry: Registry, name: string, help: string) {
    const about = { name, help, type: 'histogram' };
    registry.registerMetric({ ...about, get: () => ({ ...about, values: this.#values(name) }) } as unknown as Metric);
  }

  /** `buckets` are as from bucketsOf. */
  add(labels: Labels, buckets: number[]): void {
    const series = entryOf(this.#series, JSON.stringify(labels), () => ({ labels, buckets: buckets.map(() => 0) }));
    buckets.forEach((more, at) => (series.buckets[at] += more));
  }

  #values(name: string): { metricName: string; labels: object; value: number }[] {
    return [...this.#series.values()].flatMap(({ labels, buckets }) => [
      ...BOUNDS_MS.map((bound, at) => ({
        metricName: `${name}_bucket`,
        labels: { ...labels, le: bound === Infinity ? '+Inf' : bound / 1000 },
        value: buckets[at],
      })),
      { metricName: `${name}_sum`, labels, value: buckets[BOUNDS_MS.length] },
      { metricName: `${name}_count`, labels, value: buckets[BOUNDS_MS.length - 1] },
    ]);
  }
}
