import type { SeqSlice, SlicePosition } from '@charge/plan';
import { sumOf } from '@charge/util';
import type { Program, WorkerContext } from './context.ts';
import type { Driver } from './driver.ts';
import type { Thread } from './pipeline-slot.ts';
import { SliceRunner } from './slice-runner.ts';

const NONE = -1;

/** A seq without a rate: each thread starts its next iteration as soon as the last has ended. */
export class ClosedLoop extends SliceRunner {
  #threadsStarted = 0;
  #ranOutOfTime = false;
  readonly #iterations: number;
  #durationMs: number;

  constructor(context: WorkerContext, program: Program, slice: SeqSlice, driver: Driver) {
    super(context, program, slice, driver);
    this.#iterations = program.seq.iterations ?? Infinity;
    this.#durationMs = program.seq.durationMs ?? Infinity;
    this.threads.forEach((thread, index) => (thread.begun = slice.resume?.begun[index] ?? 0));
    for (const iteration of slice.resume?.underWay ?? []) {
      this.threads[((iteration % program.seq.threads) - slice.first) / slice.stride].redo.push(iteration);
    }
  }

  protected override onRun(): void {
    this.lastPauseEndsBy = this.startAt + this.#durationMs;
  }

  protected override shortenTo(durationMs: number): void {
    this.#durationMs = durationMs;
    this.onRun();
  }

  protected override startNext(now: number): boolean {
    const elapsedMs = now - this.startAt;
    if (this.#threadsStarted < this.threads.length && this.#startThreadIfDue(elapsedMs, now)) return true;
    if (this.free.size === 0) return false;
    const slot = this.free.shift();
    const iteration = this.#nextIteration(slot.thread, elapsedMs);
    if (iteration !== NONE) {
      this.busySlots++;
      slot.runIteration(iteration, now, 0, now);
    } else if (--slot.thread.slotsLeft === 0) slot.thread.client.close();
    return true;
  }

  protected override isSpent(): boolean {
    return this.#threadsStarted === this.threads.length && this.free.size === 0;
  }

  /** Where the threads ran out of iterations, a last pause or a last timeout is no part of the load. */
  protected override loadEndOf(now: number): number {
    const isCounted = this.#iterations < Infinity || this.#durationMs === Infinity || this.isListExhausted;
    const endsWithTraffic = isCounted && !this.#ranOutOfTime && !this.isHalted && this.lastTrafficAt > this.startAt;
    return Math.min(this.program.window.until, endsWithTraffic ? this.lastTrafficAt : now);
  }

  protected override progress(): SlicePosition {
    const begun = this.threads.map((thread) => thread.begun);
    const underWay = this.threads.flatMap(({ redo }) => redo);
    const hasGivenUp = this.#ranOutOfTime && this.#iterations < Infinity;
    const notRun = hasGivenUp ? sumOf(begun, (count) => this.#iterations - count) + underWay.length : 0;
    return { begun, underWay, notRun };
  }

  protected override onHalt(): void {
    // Nothing is owed: without a schedule, no iteration was due.
  }

  #startThreadIfDue(elapsedMs: number, now: number): boolean {
    // Threads that are ready go first, so that the first to start do not wait for the last.
    if (this.free.size > 0) return false;
    const { rampMs, threads } = this.program.seq;
    const thread = this.threads[this.#threadsStarted];
    const dueMs = Math.min(this.#durationMs, (rampMs * thread.number) / threads);
    if (dueMs > elapsedMs) {
      this.clock.set(this, Math.max(this.startAt + dueMs, now + 0.001));
      return false;
    }
    this.#threadsStarted++;
    if (elapsedMs < this.#durationMs) this.startThread(thread, now);
    else this.#ranOutOfTime = true;
    return true;
  }

  #nextIteration(thread: Thread, elapsedMs: number): number {
    if (elapsedMs >= this.#durationMs) {
      this.#ranOutOfTime ||= thread.begun < this.#iterations;
      return NONE;
    }
    if (thread.redo.length > 0) return thread.redo.pop() as number;
    if (thread.begun >= this.#iterations) return NONE;
    const iteration = thread.begun * this.program.seq.threads + thread.number;
    if (iteration >= this.program.script.exhaustedAt) {
      this.warnExhausted();
      return NONE;
    }
    thread.begun++;
    return iteration;
  }
}
