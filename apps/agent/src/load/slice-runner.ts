import type { SeqDelta } from '@charge/shared/metrics/delta';
import { threadsIn, type SeqSlice } from '@charge/plan/shards/partition';
import { performance } from 'node:perf_hooks';
import type { Alarm, Sleeper } from './alarm.ts';
import type { Program, WorkerContext } from './context.ts';
import type { Driver } from './driver.ts';
import { PipelineSlot, type SlotOwner, type Thread } from './pipeline-slot.ts';
import { SeqRecorder } from './recorder.ts';
import { Ring } from './ring.ts';

/** After its duration, a seq's iterations under way get this long before no further op of theirs starts. */
const FINISH_ITERATIONS_MS = 10_000;
/** When a run is stopped, ops under way get this long for their answer. */
const STOP_GRACE_MS = 2000;
// Starting thousands of threads in one go would leave the first answers unread, and so stretch their times.
const MOST_STARTS_PER_TURN = 128;
/** Setups before the start go in small waves, so that their times are not those of a stampede that no plan asked for. */
const SETUP_WAVE = { threads: 8, mostMs: 10 };

/** Runs one slice of one seq. A subclass decides when iterations start. */
export abstract class SliceRunner implements SlotOwner, Sleeper {
  readonly alarm: Alarm;
  isHalted = false;
  lastPauseEndsBy = Infinity;
  wakeAt = Infinity;
  protected readonly threads: Thread[];
  protected readonly free: Ring<PipelineSlot>;
  protected busySlots = 0;
  readonly #recorders = { warmup: new SeqRecorder(), measured: new SeqRecorder() };
  #hasStarted = false;
  #endMs: number | undefined;
  #isDispatching = false;
  #onSetUp: (() => void) | undefined;
  #onEnd: (() => void) | undefined;

  constructor(
    protected readonly context: WorkerContext,
    readonly program: Program,
    protected readonly slice: SeqSlice,
    driver: Driver,
  ) {
    const { threads, pipeline, setup } = program.seq;
    this.alarm = context.alarm;
    this.threads = Array.from({ length: threadsIn(slice, threads) }, (_, index) => {
      const number = slice.first + index * slice.stride;
      const isSetUp = setup.length === 0;
      const thread: Thread = {
        number,
        client: driver(number),
        slots: [],
        isSetUp,
        begun: 0,
        redo: [],
        slotsLeft: pipeline,
      };
      thread.slots = Array.from({ length: pipeline }, () => new PipelineSlot(this, thread));
      return thread;
    });
    this.free = new Ring(this.threads.length * pipeline);
  }

  /** Starts one thread or iteration if one is due, and says whether it did. If none is, it sets the alarm as needed. */
  protected abstract startNext(now: number): boolean;
  /** Whether nothing is left to start. */
  protected abstract isSpent(now: number): boolean;
  /** What SlicePosition calls `begun`, and any iterations that are still to be done again. */
  protected abstract progress(): { begun: number[]; redo: number[] };

  /** Runs every thread's setup, before the run's clock starts. */
  async setUp(): Promise<void> {
    for (const [index, thread] of this.threads.entries()) {
      if (this.isHalted) break;
      this.#runSetup(thread, performance.now());
      if ((index + 1) % SETUP_WAVE.threads === 0) await this.#setupsEnded(SETUP_WAVE.mostMs);
    }
    await this.#setupsEnded();
  }

  /** Resolves when its last iteration has ended. */
  run(): Promise<void> {
    const { durationMs } = this.program.seq;
    if (durationMs !== undefined) {
      this.alarm.at(this.context.origin + durationMs + FINISH_ITERATIONS_MS, (now) => this.#halt(now, true));
    }
    return new Promise((resolve) => {
      this.#onEnd = resolve;
      this.#hasStarted = true;
      this.wake(performance.now());
    });
  }

  stop(): void {
    const now = performance.now();
    this.#halt(now, false);
    this.alarm.at(now + STOP_GRACE_MS, () => this.#closeClients());
  }

  wake(now: number): void {
    if (this.#isDispatching || !this.#hasStarted || this.#endMs !== undefined) return;
    this.#isDispatching = true;
    let starts = 0;
    while (!this.isHalted && this.startNext(now)) {
      if (++starts < MOST_STARTS_PER_TURN) continue;
      setImmediate(() => {
        this.#isDispatching = false;
        this.wake(performance.now());
      });
      return;
    }
    this.#isDispatching = false;
    if (this.busySlots === 0 && (this.isHalted || this.isSpent(now))) this.#end(now);
  }

  slotEnded(slot: PipelineSlot, now: number): void {
    this.busySlots--;
    const { walk, thread } = slot;
    if (walk.exhausted) this.warnExhausted(this.context.plan.lists[walk.current.op.list as number].name);
    if (slot.isSetup) {
      thread.isSetUp = true;
      if (walk.exhausted) thread.slots = [];
      if (this.#hasStarted) this.startThread(thread, now);
      else if (this.busySlots === 0) this.#onSetUp?.();
    } else {
      if (!slot.wasCut) {
        const recorder = this.recorderFor(slot.isWarmup);
        recorder.iterations++;
        recorder.latency.recordMs(now - slot.startedAt + slot.waitedMs);
        recorder.service.recordMs(slot.serviceMs);
      }
      slot.freeAt = now;
      this.free.push(slot);
    }
    this.wake(now);
  }

  /** `elapsedMs` is where the interval ends. */
  takeDeltas(elapsedMs: number): SeqDelta[] {
    const { warmup, measured } = this.#recorders;
    const endMs = Math.max(0, this.#endMs ?? elapsedMs);
    const warm = warmup.iterations + warmup.unstarted > 0 ? [warmup.take(this.slice.seq, true, endMs)] : [];
    return [...warm, measured.take(this.slice.seq, false, endMs)];
  }

  position(): SeqSlice {
    const { begun, redo } = this.progress();
    const busy = this.threads.flatMap(({ slots }) =>
      slots.filter((slot) => (slot.isBusy || slot.wasCut) && !slot.isSetup),
    );
    return { ...this.slice, resume: { begun, underWay: [...redo, ...busy.map(({ walk }) => walk.iteration)] } };
  }

  protected recorderFor(isWarmup: boolean): SeqRecorder {
    return isWarmup ? this.#recorders.warmup : this.#recorders.measured;
  }

  /** Frees its slots, after its setup if that has not run. */
  protected startThread(thread: Thread, now: number): void {
    if (!thread.isSetUp) return this.#runSetup(thread, now);
    for (const slot of thread.slots) this.free.push(slot);
  }

  protected warnExhausted(list = this.program.script.exhaustedList): void {
    const message = `Seq "${this.program.seq.name}" ended early: pick="unique" used up the list "${list}".`;
    this.context.recorder.warn({ code: 'listExhausted', message });
  }

  /** Called once, when no further iteration may start. */
  protected abstract onHalt(now: number): void;

  async #setupsEnded(mostMs?: number): Promise<void> {
    if (this.busySlots === 0) return;
    await new Promise<void>((resolve) => {
      this.#onSetUp = resolve;
      if (mostMs !== undefined) setTimeout(resolve, mostMs);
    });
  }

  #runSetup(thread: Thread, now: number): void {
    this.busySlots++;
    thread.slots[0].runSetup(Math.max(0, now - this.context.origin) < this.program.seq.warmupMs, now);
  }

  #halt(now: number, isOverdue: boolean): void {
    if (this.isHalted || this.#endMs !== undefined) return;
    if (this.#hasStarted) this.onHalt(now);
    this.isHalted = true;
    const slots = this.threads.flatMap((thread) => thread.slots);
    if (isOverdue && slots.some(({ isBusy, walk }) => isBusy && walk.hasMore)) {
      const late = `had not ended ${FINISH_ITERATIONS_MS / 1000} s after its duration`;
      const message = `Some iterations of seq "${this.program.seq.name}" ${late}, and their remaining ops were not sent.`;
      this.context.recorder.warn({ code: 'iterationsCut', message });
    }
    for (const slot of slots) slot.interrupt(now);
    this.wake(now);
  }

  #end(now: number): void {
    this.#endMs = this.endOf(now) - this.context.origin;
    this.wakeAt = Infinity;
    this.#closeClients();
    this.#onEnd?.();
  }

  /** The instant at which the seq counts as having ended, given that this was noticed `now`. */
  protected endOf(now: number): number {
    return now;
  }

  #closeClients(): void {
    for (const { client } of this.threads) client.close();
  }
}
