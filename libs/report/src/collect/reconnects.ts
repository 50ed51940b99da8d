// Behind a balancer, connections that open again are often the only sign that a server has gone.
import { INTERVAL_MS, type Delta, type Totals } from '@charge/shared/metrics';
import { counted, sumOf } from '@charge/util';
import type { RunEvent } from '../model/report.ts';

const MOST_EVENTS = 100;

interface Burst {
  fromMs: number;
  toMs: number;
  count: number;
}

export class Reconnects {
  readonly #byInterval = new Map<number, number>();

  add({ interval, reconnects }: Delta): void {
    if (reconnects > 0) this.#byInterval.set(interval, (this.#byInterval.get(interval) ?? 0) + reconnects);
  }

  /** One for each of the largest bursts, unless its connections moved to another host, which is an event already. */
  events(failovers: Totals['failovers'], durationMs: number): RunEvent[] {
    const movedIn = ({ fromMs, toMs }: Burst): number =>
      sumOf(failovers, ({ atMs, count }) => (atMs >= fromMs - INTERVAL_MS && atMs < toMs + INTERVAL_MS ? count : 0));
    return this.#bursts()
      .filter((burst) => burst.count > movedIn(burst))
      .sort((a, b) => b.count - a.count)
      .slice(0, MOST_EVENTS)
      .map(({ fromMs, toMs, count }) => ({
        atMs: fromMs,
        kind: 'reconnects',
        durationMs: Math.max(0, Math.min(toMs, durationMs) - fromMs),
        message: `${counted(count, 'reconnect')} within ${(toMs - fromMs) / 1000} s, after connections were lost`,
      }));
  }

  #bursts(): Burst[] {
    const bursts: Burst[] = [];
    for (const [interval, count] of [...this.#byInterval].sort(([a], [b]) => a - b)) {
      const [fromMs, last] = [interval * INTERVAL_MS, bursts.at(-1)];
      if (last?.toMs === fromMs) Object.assign(last, { toMs: fromMs + INTERVAL_MS, count: last.count + count });
      else bursts.push({ fromMs, toMs: fromMs + INTERVAL_MS, count });
    }
    return bursts;
  }
}
