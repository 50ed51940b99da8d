import { UNSET_TIME } from '@charge/util';
import { arrivalDraws } from '@charge/plan/values';
import {
  Arrivals,
  BACKLOG_GRACE_MS,
  backlogOf,
  nthIteration,
  phaseMsOf,
  plannedDurationMs,
  type SeqSlice,
  type SlicePosition,
} from '@charge/plan';
import type { Program, WorkerContext } from './context.ts';
import type { Driver } from './driver.ts';
import type { PipelineSlot } from './pipeline-slot.ts';
import { SliceRunner } from './slice-runner.ts';

/** A seq with a rate: iterations start on its schedule. The backlog is no more than the gap between two numbers. */
export class OpenLoop extends SliceRunner {
  readonly #arrivals: Arrivals;
  readonly #redo: number[];
  readonly #phaseMs: number;
  /** From then on, a backlog is given up. */
  #closesMs: number;
  /** If its load was ended early: nothing falls due from then on. */
  #endsMs = Infinity;
  #threadsStarted = 0;
  #begun: number;
  /** The next new iteration is that of thread `#turn`, in the round of nb iterations that starts at `#roundStart`. */
  #turn: number;
  #roundStart: number;
  #givenUp = 0;
  #iteration = 0;
  /** Infinity when nothing is left to start. */
  #dueMs = Infinity;
  /** The seq runs at least this long, even if its last iteration is due earlier. */
  #leastMs: number;
  #lastAnswerAt = UNSET_TIME;
  /** When its schedule ended, if that was before the planned end or none was planned. */
  #scheduleEndsAt = Infinity;
  /** Lateness before this instant is a lost agent's, not this one's. */
  #responsibleFrom = -Infinity;

  constructor(context: WorkerContext, program: Program, slice: SeqSlice, driver: Driver) {
    super(context, program, slice, driver);
    const { seq } = program;
    this.#arrivals = new Arrivals(seq, arrivalDraws(context.seed, slice.seq));
    this.#phaseMs = phaseMsOf(context.plan, slice.seq);
    this.#closesMs = (seq.durationMs ?? Infinity) + BACKLOG_GRACE_MS;
    this.#begun = slice.resume?.begun[0] ?? 0;
    this.#turn = this.#begun % this.threads.length;
    this.#roundStart = Math.floor(this.#begun / this.threads.length) * seq.threads;
    this.#redo = [...(slice.resume?.underWay ?? [])].sort((a, b) => b - a);
    this.#leastMs = seq.arrivals === 'poisson' && seq.iterations !== undefined ? 0 : (plannedDurationMs(seq) ?? 0);
  }

  protected override onRun(): void {
    if (this.slice.resume) this.#responsibleFrom = this.clock.now();
    if (this.#closesMs < Infinity) this.at(this.startAt + this.#closesMs, (now) => this.wake(now));
    this.#lookAhead();
  }

  protected override shortenTo(durationMs: number): void {
    this.#endsMs = durationMs;
    this.#closesMs = durationMs + BACKLOG_GRACE_MS;
    this.#leastMs = Math.min(this.#leastMs, durationMs);
    if (this.#dueMs >= durationMs) this.#dueMs = Infinity;
    this.at(this.startAt + this.#closesMs, (now) => this.wake(now));
  }

  override slotEnded(slot: PipelineSlot, now: number): void {
    this.#lastAnswerAt = now;
    super.slotEnded(slot, now);
  }

  protected override startNext(now: number): boolean {
    const { startAt } = this;
    if (this.#threadsStarted < this.threads.length) {
      if (now < startAt) this.clock.set(this, startAt);
      if (now < startAt) return false;
      this.#startThreads(now);
    }
    if (this.#dueMs === Infinity) return false;
    if (now >= startAt + this.#closesMs) return this.#giveUpBacklog(this.#closesMs);
    const dueAt = startAt + this.#dueMs + this.#phaseMs;
    if (dueAt > now) this.clock.set(this, dueAt);
    else if (this.free.size > 0) return this.#start(this.free.shift(), dueAt, now);
    else if (this.busySlots === 0) this.#dropSchedule();
    return false;
  }

  protected override isSpent(now: number): boolean {
    if (this.#dueMs !== Infinity) return false;
    const endAt = this.startAt + this.#leastMs;
    if (now < endAt) this.clock.set(this, endAt);
    return now >= endAt;
  }

  protected override endOf(now: number): number {
    return this.isHalted ? now : Math.max(this.startAt + this.#leastMs, this.#lastAnswerAt);
  }

  protected override loadEndOf(): number {
    return Math.min(this.program.window.until, this.#scheduleEndsAt);
  }

  protected override progress(): SlicePosition {
    return { begun: [this.#begun], underWay: this.#redo, notRun: this.#givenUp };
  }

  protected override onHalt(now: number): void {
    if (this.free.size === 0) this.#giveUpBacklog(now - this.startAt);
  }

  #startThreads(now: number): void {
    while (this.#threadsStarted < this.threads.length) this.startThread(this.threads[this.#threadsStarted++], now);
  }

  /**
   * The wait for a thread is taken from the run as a punctual generator would have made it: a slot that was started
   * late counts as having been free that much earlier. So a timer's lateness is lag, and never latency.
   */
  #start(slot: PipelineSlot, dueAt: number, now: number): true {
    const punctualStart = Math.max(dueAt, slot.freeAt - slot.behindMs);
    this.context.recorder.scheduleLag.recordMs(now - Math.max(dueAt, slot.freeAt, this.#responsibleFrom));
    slot.behindMs = now - punctualStart;
    const iteration = this.#iteration;
    if (this.#redo.length > 0) this.#redo.pop();
    else this.#countBegun();
    this.#lookAhead();
    this.busySlots++;
    slot.runIteration(iteration, dueAt, punctualStart - dueAt, now);
    return true;
  }

  /** Steps from one iteration's number to the next, since working it out anew takes two divisions. */
  #countBegun(): void {
    this.#begun++;
    if (++this.#turn === this.threads.length) {
      this.#turn = 0;
      this.#roundStart += this.program.seq.threads;
    }
  }

  #lookAhead(): void {
    this.#iteration =
      this.#redo.length > 0 ? this.#redo[this.#redo.length - 1] : this.#roundStart + this.threads[this.#turn].number;
    const lastDueMs = this.#dueMs;
    this.#dueMs = this.#arrivals.dueAtMs(this.#iteration);
    if (this.#dueMs >= this.#endsMs) this.#dueMs = Infinity;
    if (this.#dueMs === Infinity && this.program.window.until === Infinity) this.#endScheduleAt(lastDueMs);
    if (this.#iteration < this.program.script.exhaustedAt || this.#dueMs === Infinity) return;
    this.warnExhausted();
    this.#dropSchedule();
  }

  #endScheduleAt(dueMs: number): void {
    this.#scheduleEndsAt = this.startAt + (dueMs === Infinity ? 0 : dueMs);
  }

  /** A unique list has run out, or no thread is left. */
  #dropSchedule(): void {
    this.#endScheduleAt(this.#dueMs);
    this.#dueMs = Infinity;
    this.#leastMs = 0;
  }

  #giveUpBacklog(untilMs: number): false {
    if (this.#dueMs === Infinity) return false;
    const { seq, script } = this.program;
    const dueMs = (offset: number): number => {
      const iteration = nthIteration(this.slice, seq.threads, this.#begun + offset);
      return iteration < script.exhaustedAt ? this.#arrivals.estimateDueAtMs(iteration) : Infinity;
    };
    const redo = this.#redo
      .splice(0)
      .map((iteration) => ({ count: 1, dueMs: this.#arrivals.estimateDueAtMs(iteration) }));
    for (const group of backlogOf(dueMs, Math.min(untilMs, this.#endsMs), seq.warmupMs)) {
      this.#begun += group.count;
      redo.push(group);
    }
    for (const group of redo) {
      this.#givenUp += group.count;
      this.recorder.unstarted(group.count, this.startAt + group.dueMs, this.startAt + untilMs);
    }
    this.#dueMs = Infinity;
    this.#leastMs = untilMs;
    return false;
  }
}
