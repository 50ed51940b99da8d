import { outcomeOf, traitsOf } from '@charge/plan';
import { Walk, type SavedValues } from '@charge/plan/values';
import type { Timer } from '@charge/util/clock';
import { UNSET_TIME } from '@charge/util';
import { askedTheServer } from './answer-log.ts';
import type { Program, ProgramOp, WorkerContext } from './context.ts';
import type { Client, Iteration, OpRunner } from './driver.ts';
import type { HostRecorder, RowRecorder } from './recorder.ts';
import { LONGEST_REQUEST_TEXT } from './row-recorder.ts';
import type { Ring } from './ring.ts';
import { IterationTimes, type SeqRecorder } from './seq-recorder.ts';

/** One simulated client. */
export interface Thread {
  /** Within its seq, over the cluster. */
  number: number;
  client: Client;
  /** As many as `pipeline`. */
  slots: PipelineSlot[];
  isSetUp: boolean;
  /** What its setup saved. */
  saved: SavedValues | undefined;
  /** When its iterations first asked the server, and first got an ok answer. Infinity until then. */
  firstAskedAt: number;
  firstOkAt: number;
  /** With a rate and a pipeline: those of its slots that are free. */
  free?: Ring<PipelineSlot>;
  // For a closed loop:
  begun: number;
  redo: number[];
  slotsLeft: number;
}

export interface SlotOwner {
  readonly context: WorkerContext;
  readonly program: Program;
  readonly recorder: SeqRecorder;
  /** No further op may start. */
  readonly isHalted: boolean;
  /** The seq's planned time is over, though iterations under way may go on. */
  readonly hasLoadEnded: boolean;
  /** A pause at the end of an iteration need not outlast this. */
  readonly lastPauseEndsBy: number;
  /** When the server was last sent a request, or last answered one. Slots set it. */
  lastTrafficAt: number;
  slotEnded(slot: PipelineSlot, now: number): void;
}

// Ops that end at once, such as an unbind with nothing open, must not keep the event loop from the sockets.
const MOST_OPS_WITHOUT_WAITING = 1000;
// Timers overshoot, and later pauses make up for that. They do not make up for a stall.
const MOST_OVERSLEPT_MS = 100;

/** Runs one iteration at a time, op after op. */
export class PipelineSlot implements Iteration, Timer {
  readonly walk: Walk;
  readonly times = new IterationTimes();
  readonly threadNumber: number;
  isBusy = false;
  isSetup = false;
  /** It was stopped before its last op. */
  wasCut = false;
  /** The login in its setup failed. */
  hasLostThread = false;
  wakeAt = Infinity;
  // For a schedule: when it became free, and by how much the generator's own lateness has put that back.
  freeAt = -Infinity;
  behindMs = UNSET_TIME;
  readonly #owner: SlotOwner;
  readonly #runner: OpRunner;
  readonly #isScheduled: boolean;
  #op: ProgramOp;
  /** When the op began, or when its last outcome was recorded. */
  #askedAt = UNSET_TIME;
  /** Waits that no op's latency holds yet. */
  #unchargedWaitMs = UNSET_TIME;
  #opPoolWaitMs = UNSET_TIME;
  #pauseMs = UNSET_TIME;
  #oversleptMs = 0;
  #isInPerform = false;
  #hasProceeded = false;

  constructor(
    owner: SlotOwner,
    readonly thread: Thread,
  ) {
    this.#owner = owner;
    this.#op = owner.program.ops[0];
    this.#isScheduled = owner.program.seq.rate !== undefined;
    this.threadNumber = thread.number;
    this.walk = new Walk(owner.program.script, thread.number, thread.saved);
    this.#runner = thread.client.runnerFor(this);
  }

  runSetup(now: number): void {
    this.isSetup = true;
    this.walk.begin(this.#owner.program.script.setup, this.threadNumber);
    this.#begin(now, 0, now);
  }

  runIteration(iteration: number, dueAt: number, waitedMs: number, now: number): void {
    this.isSetup = false;
    this.walk.begin(this.#owner.program.script.steps, iteration);
    this.#begin(dueAt, waitedMs, now);
  }

  addPoolWait(ms: number): void {
    this.times.hasOtherTime = true;
    this.times.poolWaitMs += ms;
    this.#opPoolWaitMs += ms;
    this.#unchargedWaitMs += ms;
  }

  addOwnWork(ms: number): void {
    this.#unchargedWaitMs += ms;
  }

  record(result: string, ok: boolean, serviceMs: number, now: number, host?: HostRecorder): RowRecorder {
    const { times } = this;
    const { row, isAnswered, poolWait } = this.#op;
    const owner = this.#owner;
    // A failed setup must show in the totals, even under a warm-up: it changes what every later op means.
    const isWarmup = now < owner.program.window.warmupEndsAt && (ok || !this.isSetup);
    const recorder = row.during(isWarmup);
    recorder.record(result, ok, serviceMs, this.#unchargedWaitMs);
    if (!isWarmup) {
      host?.record(ok, serviceMs);
      poolWait?.recordMs(this.#opPoolWaitMs);
      if (serviceMs > row.slowAboveMs) this.#noteSlowRequest(result, serviceMs, now, host);
    }
    if (times.hasOtherTime && times.answeredAt === times.startedAt && !Number.isNaN(serviceMs))
      times.underWayAt += this.#opPoolWaitMs;
    const isEvidence = isAnswered && !this.isSetup && (ok || askedTheServer(result, host));
    if (this.thread.firstOkAt === Infinity && isEvidence) this.#noteFirstAnswer(ok, now);
    if (ok) {
      const endAt = isAnswered ? now : this.#askedAt;
      if (this.#isScheduled) row.okWindow.count(times.dueAt, endAt - times.plannedPauseMs, times.underWayAt);
      else row.okWindow.count(this.#askedAt, endAt, this.#askedAt);
      if (isEvidence) owner.recorder.answers.ok(this.#askedAt, now);
      owner.lastTrafficAt = now;
    } else this.#noteFailure(result, isEvidence, now);
    if (!Number.isNaN(serviceMs)) {
      times.serviceMs += serviceMs;
      this.#unchargedWaitMs = 0;
    }
    times.answeredAt = this.#askedAt = now;
    if (times.hasOtherTime) {
      this.#opPoolWaitMs = 0;
      times.pausedBeforeMs = times.pausedMs;
      times.plannedPauseBeforeMs = times.plannedPauseMs;
    }
    return recorder;
  }

  proceed(now: number): void {
    if (this.#isInPerform) this.#hasProceeded = true;
    else this.#advance(now);
  }

  wake(now: number): void {
    const pausedMs = now - this.#askedAt;
    if (pausedMs + this.#oversleptMs >= this.#pauseMs - 1e-6) this.#recordPause(pausedMs, now);
    this.#endPause(now);
  }

  /** Ends an op that lasts as long as the load does. */
  endOfLoad(now: number): void {
    if (this.isBusy && this.#op.pauseMs === undefined) this.#runner.interrupt?.(now);
  }

  /** Ends a pause early, uncounted. */
  skipPause(now: number): void {
    if (this.wakeAt === Infinity) return;
    this.wakeAt = Infinity;
    this.#endPause(now);
  }

  #endPause(now: number): void {
    this.times.hasOtherTime = true;
    this.times.pausedMs += now - this.#askedAt;
    this.times.plannedPauseMs += Math.min(this.#pauseMs, now - this.#askedAt);
    this.#advance(now);
  }

  #begin(dueAt: number, waitedMs: number, now: number): void {
    this.isBusy = true;
    this.wasCut = false;
    this.times.begin(dueAt, waitedMs, now);
    this.#unchargedWaitMs = waitedMs;
    this.#opPoolWaitMs = 0;
    this.#runner.beginIteration();
    this.#advance(now);
  }

  #advance(now: number): void {
    const owner = this.#owner;
    const { walk } = this;
    for (let ops = 0; ops < MOST_OPS_WITHOUT_WAITING; ops++) {
      const { hasMore } = walk;
      this.wasCut = hasMore && owner.isHalted;
      if (!hasMore || this.wasCut || !walk.next()) {
        this.isBusy = false;
        return owner.slotEnded(this, now);
      }
      this.#op = owner.program.ops[walk.current.index];
      this.#askedAt = now;
      if (!(this.#op.pauseMs === undefined ? this.#perform() : this.#pause())) return;
      now = Math.max(now, this.#askedAt);
    }
    this.#advanceNextTurn();
  }

  /** A closure in #advance itself would cost an allocation at every call. */
  #advanceNextTurn(): void {
    const { clock } = this.#owner.context;
    clock.nextTurn(() => this.#advance(clock.now()));
  }

  /** True if the op is over already. */
  #perform(): boolean {
    this.#isInPerform = true;
    this.#hasProceeded = false;
    this.#runner.perform();
    if (this.#owner.hasLoadEnded && !this.#hasProceeded) this.endOfLoad(this.#owner.context.clock.now());
    this.#isInPerform = false;
    return this.#hasProceeded;
  }

  /** True if the pause is over already, because earlier ones overslept by more. */
  #pause(): boolean {
    const { clock, skipPause } = this.#owner.context;
    this.#pauseMs = this.#op.pauseMs?.(this.walk) ?? 0;
    skipPause?.(this.walk.current.op, this.#pauseMs);
    if (skipPause) return true;
    if (this.#pauseMs <= this.#oversleptMs) {
      this.#recordPause(0, this.#askedAt);
      return true;
    }
    const endsBy = this.walk.hasMore || this.isSetup ? Infinity : this.#owner.lastPauseEndsBy;
    clock.set(this, Math.min(endsBy, this.#askedAt + this.#pauseMs - this.#oversleptMs));
    return false;
  }

  #recordPause(pausedMs: number, now: number): void {
    const { row } = this.#op;
    this.#oversleptMs = Math.min(MOST_OVERSLEPT_MS, this.#oversleptMs + pausedMs - this.#pauseMs);
    row.at(now).record('success', true, pausedMs);
    if (this.#isScheduled)
      row.okWindow.count(this.times.dueAt, this.#askedAt - this.times.plannedPauseMs, this.times.underWayAt);
    else row.okWindow.count(this.#askedAt, this.#askedAt, this.#askedAt);
  }

  #noteFirstAnswer(ok: boolean, now: number): void {
    this.thread.firstAskedAt = Math.min(this.thread.firstAskedAt, this.#askedAt);
    if (ok) this.thread.firstOkAt = now;
  }

  #noteFailure(result: string, isEvidence: boolean, now: number): void {
    const owner = this.#owner;
    this.times.hasFailed = true;
    if (isEvidence) owner.recorder.answers.failed(this.#askedAt, now);
    owner.lastTrafficAt = Math.max(owner.lastTrafficAt, outcomeOf(result) === 'unanswered' ? this.#askedAt : now);
    if (this.isSetup && traitsOf(this.walk.current.op).login === 'opens') {
      this.hasLostThread = true;
      this.walk.skipRest();
    } else this.walk.failed();
  }

  #noteSlowRequest(result: string, serviceMs: number, now: number, host: HostRecorder | undefined): void {
    const { origin } = this.#owner.context;
    if (origin === Infinity) return;
    const { row, isAnswered } = this.#op;
    row.addSlowRequest({
      row: row.index,
      atMs: Math.max(0, (isAnswered ? now - serviceMs : this.#askedAt) - origin),
      serviceMs: Math.max(0, serviceMs),
      latencyMs: Math.max(0, serviceMs + this.#unchargedWaitMs),
      result,
      host: host?.name ?? '',
      request: this.#runner.describe().slice(0, LONGEST_REQUEST_TEXT),
    });
  }
}
