import { DeltaSum, INTERVAL_MS, mergeHistograms, type Delta } from '@charge/shared/metrics';
import type { Timer } from '@charge/util/clock';
import { entryOf } from '@charge/util';
import type { Recorder } from '@charge/load';
import type { AgentSurroundings } from './surroundings.ts';

/** How long after an interval's end the workers' deltas are in. A later one leaves with the next. */
const GATHER_MS = 100;

function merge(deltas: Delta[]): Delta {
  const sum = new DeltaSum();
  for (const delta of deltas) sum.add(delta);
  return {
    ...sum.total(),
    interval: deltas[0].interval,
    beforeStart: deltas.some(({ beforeStart }) => beforeStart),
    monitors: deltas.flatMap(({ monitors }) => monitors),
    workers: deltas.flatMap(({ workers }) => workers),
    positions: deltas.flatMap(({ positions }) => positions),
    scheduleLag: mergeHistograms(deltas.map(({ scheduleLag }) => scheduleLag)),
    cpuMs: deltas.reduce((total, { cpuMs }) => total + cpuMs, 0),
  };
}

/** Makes one delta a second out of the workers', so that the controller's load follows agents and not cores. */
export class DeltaRelay {
  readonly #own: Recorder;
  readonly #machine: AgentSurroundings;
  readonly #send: (delta: Delta) => void;
  readonly #pending = new Map<number, Delta[]>();
  #origin: number | undefined;
  #cpuMs: number | undefined;
  #timer: Timer | undefined;

  /** `own` holds what the agent's main thread measures. */
  constructor(own: Recorder, machine: AgentSurroundings, send: (delta: Delta) => void) {
    this.#machine = machine;
    this.#own = own;
    this.#send = send;
  }

  add(delta: Delta): void {
    entryOf(this.#pending, delta.interval, () => []).push(delta);
  }

  /** `origin` is the run's start on the agent's clock. */
  start(origin: number): void {
    this.#origin = origin;
    this.#cpuMs = this.#machine.cpuMs();
    this.#schedule();
  }

  flush(lookBackMs = 0): void {
    const elapsedMs = this.#machine.clock.now() - (this.#origin ?? Infinity) - lookBackMs;
    const own = this.#own.take(Math.max(0, Math.floor(elapsedMs / INTERVAL_MS)));
    if (this.#cpuMs !== undefined) {
      const [before, now] = [this.#cpuMs, (this.#cpuMs = this.#machine.cpuMs())];
      own.cpuMs = Math.max(0, now - before);
    }
    this.add(own);
    for (const [, deltas] of [...this.#pending].sort(([a], [b]) => a - b)) this.#send(merge(deltas));
    this.#pending.clear();
  }

  stop(): void {
    this.#machine.clock.cancel(this.#timer);
  }

  #schedule(): void {
    const { clock } = this.#machine;
    const origin = this.#origin as number;
    const intervalsEnded = Math.floor(Math.max(0, clock.now() - origin) / INTERVAL_MS);
    this.#timer = clock.at(origin + (intervalsEnded + 1) * INTERVAL_MS + GATHER_MS, () => {
      this.flush(INTERVAL_MS / 2);
      this.#schedule();
    });
  }
}
