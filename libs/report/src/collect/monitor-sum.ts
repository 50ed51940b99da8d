import type { MonitorReading } from '@charge/shared/metrics';

interface Sum extends MonitorReading {
  /** How many readings `completedPerSecond` is the mean of. */
  rates: number;
}

const higher = (a: number | null, b: number | null): number | null => (a === null || (b !== null && b > a) ? b : a);

/** Several readings of each server as one: the mean rate, and the highest of the other figures. */
export class MonitorSum {
  readonly #servers = new Map<string, Sum>();

  add(reading: MonitorReading, rates = reading.completedPerSecond === null ? 0 : 1): void {
    const sum = this.#servers.get(reading.server);
    if (!sum) return void this.#servers.set(reading.server, { ...reading, rates });
    for (const key of ['connections', 'waiting', 'busyThreads'] as const) sum[key] = higher(sum[key], reading[key]);
    if (rates === 0) return;
    const completed = (sum.completedPerSecond ?? 0) * sum.rates + (reading.completedPerSecond ?? 0) * rates;
    sum.rates += rates;
    sum.completedPerSecond = completed / sum.rates;
  }

  absorb(other: MonitorSum): void {
    for (const sum of other.#servers.values()) this.add(sum, sum.rates);
  }

  readings(): MonitorReading[] {
    return [...this.#servers.values()].map(({ server, connections, completedPerSecond, waiting, busyThreads }) => ({
      server,
      connections,
      completedPerSecond,
      waiting,
      busyThreads,
    }));
  }
}
