import { steadyClock } from '@charge/shared/messages/link';
import { INTERVAL_MS, type Delta } from '@charge/shared/metrics/delta';
import { DeltaSum } from '@charge/shared/metrics/delta-sum';
import { entryOf } from '@charge/util/collections';
import { mergeHistograms } from '@charge/shared/metrics/histogram';
import type { Recorder } from '../load/recorder.ts';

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
  readonly #send: (delta: Delta) => void;
  readonly #pending = new Map<number, Delta[]>();
  #origin: number | undefined;
  #cpu: NodeJS.CpuUsage | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** `own` holds what the agent's main thread measures. */
  constructor(own: Recorder, send: (delta: Delta) => void) {
    this.#own = own;
    this.#send = send;
  }

  add(delta: Delta): void {
    entryOf(this.#pending, delta.interval, () => []).push(delta);
  }

  /** `origin` is the run's start on the steady clock. */
  start(origin: number): void {
    this.#origin = origin;
    this.#cpu = process.cpuUsage();
    this.#schedule();
  }

  flush(lookBackMs = 0): void {
    const elapsedMs = steadyClock() - (this.#origin ?? Infinity) - lookBackMs;
    const own = this.#own.take(Math.max(0, Math.floor(elapsedMs / INTERVAL_MS)));
    if (this.#cpu) {
      const [before, now] = [this.#cpu, (this.#cpu = process.cpuUsage())];
      own.cpuMs = Math.max(0, now.user + now.system - before.user - before.system) / 1000;
    }
    this.add(own);
    for (const [, deltas] of [...this.#pending].sort(([a], [b]) => a - b)) this.#send(merge(deltas));
    this.#pending.clear();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #schedule(): void {
    const intoInterval =
      (Math.max(0, steadyClock() - (this.#origin as number)) + INTERVAL_MS - GATHER_MS / 2) % INTERVAL_MS;
    this.#timer = setTimeout(
      () => {
        this.flush(INTERVAL_MS / 2);
        this.#schedule();
      },
      INTERVAL_MS - intoInterval + GATHER_MS / 2,
    );
  }
}
