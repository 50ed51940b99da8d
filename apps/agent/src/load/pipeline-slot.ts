import { UNSET_TIME } from '@charge/util/unset-time';
import { Walk } from '@charge/plan/lists/walk';
import { performance } from 'node:perf_hooks';
import type { Alarm, Sleeper } from './alarm.ts';
import type { Program } from './context.ts';
import type { Client, Performer, Task } from './driver.ts';
import type { RowRecorder } from './recorder.ts';

/** One simulated client. */
export interface Thread {
  /** Within its seq, over the cluster. */
  number: number;
  client: Client;
  /** As many as `pipeline`. */
  slots: PipelineSlot[];
  isSetUp: boolean;
  // For a closed loop:
  begun: number;
  redo: number[];
  slotsLeft: number;
}

export interface SlotOwner {
  readonly program: Program;
  readonly alarm: Alarm;
  /** No further op may start. */
  readonly isHalted: boolean;
  /** A pause at the end of an iteration need not outlast this. */
  readonly lastPauseEndsBy: number;
  slotEnded(slot: PipelineSlot, now: number): void;
}

// Ops that end at once, such as an unbind with nothing open, must not keep the event loop from the sockets.
const MOST_OPS_WITHOUT_WAITING = 1000;
// Timers overshoot, and later pauses make up for that. They do not make up for a stall.
const MOST_OVERSLEPT_MS = 100;

/** Runs one iteration at a time, op after op. */
export class PipelineSlot implements Task, Sleeper {
  readonly walk = new Walk();
  isBusy = false;
  isWarmup = false;
  isSetup = false;
  /** It was stopped before its last op. */
  wasCut = false;
  startedAt = UNSET_TIME;
  /** How long the iteration waited for a thread, and the sum of its ops' own times. */
  waitedMs = UNSET_TIME;
  serviceMs = UNSET_TIME;
  wakeAt = Infinity;
  // For a schedule: when it became free, and by how much the generator's own lateness has put that back.
  freeAt = -Infinity;
  behindMs = UNSET_TIME;
  readonly #owner: SlotOwner;
  readonly #performer: Performer;
  #unchargedWaitMs = UNSET_TIME;
  #pausedAt = UNSET_TIME;
  #oversleptMs = 0;
  #isInPerform = false;
  #hasProceeded = false;

  constructor(
    owner: SlotOwner,
    readonly thread: Thread,
  ) {
    this.#owner = owner;
    this.#performer = thread.client.performerFor(this);
  }

  runSetup(isWarmup: boolean, now: number): void {
    this.isSetup = true;
    this.isWarmup = isWarmup;
    this.walk.begin(this.#owner.program.script.setup, this.thread.number);
    this.#begin(now, 0);
  }

  runIteration(iteration: number, isWarmup: boolean, waitedMs: number, now: number): void {
    this.isSetup = false;
    this.isWarmup = isWarmup;
    this.walk.begin(this.#owner.program.script.steps, iteration);
    this.#begin(now, waitedMs);
  }

  record(result: number, ok: boolean, serviceMs: number): RowRecorder {
    // A failed setup must show in the totals, even under a warm-up: it changes what every later op means.
    const row = this.#row(this.isWarmup && (ok || !this.isSetup));
    row.record(result, ok, serviceMs, this.#unchargedWaitMs);
    if (!Number.isNaN(serviceMs)) {
      this.serviceMs += serviceMs;
      this.#unchargedWaitMs = 0;
    }
    return row;
  }

  proceed(now: number): void {
    if (this.#isInPerform) this.#hasProceeded = true;
    else this.#advance(now);
  }

  wake(now: number): void {
    const pausedMs = now - this.#pausedAt;
    const wantedMs = this.#pauseMs();
    if (pausedMs + this.#oversleptMs >= wantedMs - 1e-6) this.#endPause(wantedMs, pausedMs);
    this.#advance(now);
  }

  /** Ends a pause early, uncounted. */
  interrupt(now: number): void {
    if (this.wakeAt === Infinity) return;
    this.wakeAt = Infinity;
    this.#advance(now);
  }

  #begin(now: number, waitedMs: number): void {
    this.isBusy = true;
    this.wasCut = false;
    this.startedAt = now;
    this.waitedMs = this.#unchargedWaitMs = waitedMs;
    this.serviceMs = 0;
    this.#performer.beginIteration();
    this.#advance(now);
  }

  #advance(now: number): void {
    const owner = this.#owner;
    for (let ops = 0; ops < MOST_OPS_WITHOUT_WAITING; ops++) {
      this.wasCut = owner.isHalted && this.walk.hasMore;
      if (this.wasCut || !this.walk.next()) {
        this.isBusy = false;
        return owner.slotEnded(this, now);
      }
      const isPause = owner.program.delays[this.walk.current.index] !== undefined;
      if (!(isPause ? this.#pause() : this.#perform())) return;
    }
    setImmediate(() => this.#advance(performance.now()));
  }

  /** True if the op is over already. */
  #perform(): boolean {
    this.#isInPerform = true;
    this.#hasProceeded = false;
    this.#performer.perform();
    this.#isInPerform = false;
    return this.#hasProceeded;
  }

  /** True if the pause is over already, because earlier ones overslept by more. */
  #pause(): boolean {
    const wantedMs = this.#pauseMs();
    if (wantedMs <= this.#oversleptMs) {
      this.#endPause(wantedMs, 0);
      return true;
    }
    this.#pausedAt = performance.now();
    const endsBy = this.walk.hasMore || this.isSetup ? Infinity : this.#owner.lastPauseEndsBy;
    this.#owner.alarm.set(this, Math.min(endsBy, this.#pausedAt + wantedMs - this.#oversleptMs));
    return false;
  }

  #pauseMs(): number {
    return this.#owner.program.delays[this.walk.current.index]?.seek(this.walk.position)() ?? 0;
  }

  #endPause(wantedMs: number, pausedMs: number): void {
    this.#oversleptMs = Math.min(MOST_OVERSLEPT_MS, this.#oversleptMs + pausedMs - wantedMs);
    this.serviceMs += wantedMs;
    this.#row(this.isWarmup).record(0, true, pausedMs);
  }

  #row(isWarmup: boolean): RowRecorder {
    return this.#owner.program.rows[this.walk.current.index].during(isWarmup);
  }
}
