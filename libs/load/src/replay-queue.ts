// The steps of one replayed connection. Each leaves at its time, or as soon after it as the client's order allows.
import { ACTION, NONE, type ReplayStep } from '@charge/plan';
import type { Histogram } from '@charge/shared/metrics';
import { UNSET_TIME } from '@charge/util';
import type { Timer } from '@charge/util/clock';
import { askedTheServer } from './answer-log.ts';
import type { Program, WorkerContext } from './context.ts';
import type { ReplayedConnection, Turn } from './driver.ts';
import type { HostRecorder, RowRecorder } from './recorder.ts';
import { LONGEST_REQUEST_TEXT } from './row-recorder.ts';
import { IterationTimes, type SeqRecorder } from './seq-recorder.ts';

export interface QueueOwner {
  readonly context: WorkerContext;
  readonly program: Program;
  readonly recorder: SeqRecorder;
  /** A request that has waited this long for its turn is given up, as its client would have done. */
  readonly patienceMs: number;
  /** Lateness before this instant is a lost agent's, not this one's. */
  readonly responsibleFrom: number;
  /** One more or one fewer step is waiting or under way. */
  countOpen(change: 1 | -1, now: number): void;
  onClosed(queue: ReplayQueue): void;
}

/** Filled in and read within one call. */
const times = new IterationTimes();

class QueuedStep implements Turn {
  next: QueuedStep | undefined;
  startedAt = UNSET_TIME;
  /** For earlier answers on its connection. The generator's own lateness is no part of it. */
  waitedMs = UNSET_TIME;
  #ownWorkMs = 0;

  constructor(
    readonly queue: ReplayQueue,
    readonly step: ReplayStep,
    readonly dueAt: number,
  ) {}

  addOwnWork(ms: number): void {
    this.#ownWorkMs += ms;
  }

  noteSent(now: number): void {
    const { recorder, program } = this.queue.owner;
    if (this.step.action === ACTION.request && now >= program.window.warmupEndsAt)
      recorder.late.recordMs(now - this.dueAt);
  }

  record(
    result: string,
    ok: boolean,
    serviceMs: number,
    now: number,
    host?: HostRecorder,
    sent?: { describe(): string },
  ): RowRecorder {
    const { context, program, recorder } = this.queue.owner;
    const { dueAt, startedAt, waitedMs, step } = this;
    const { row } = program.ops[step.kind];
    const waitMs = waitedMs + this.#ownWorkMs;
    const counted = row.at(now);
    counted.record(result, ok, serviceMs, waitMs);
    if (ok) row.okWindow.count(dueAt, step.action === ACTION.request ? now : startedAt, startedAt);
    if (!counted.counts.warmup) host?.record(ok, serviceMs);
    if (step.action !== ACTION.request) return counted;
    if (!counted.counts.warmup && serviceMs > row.slowAboveMs && sent) {
      const [atMs, request] = [
        Math.max(0, now - serviceMs - context.origin),
        sent.describe().slice(0, LONGEST_REQUEST_TEXT),
      ];
      row.addSlowRequest({
        row: row.index,
        atMs,
        serviceMs,
        latencyMs: serviceMs + waitMs,
        result,
        host: host?.name ?? '',
        request,
      });
    }
    if (ok) recorder.answers.ok(startedAt, now);
    else if (askedTheServer(result, host)) recorder.answers.failed(startedAt, now);
    times.begin(dueAt, waitedMs, startedAt);
    times.answeredAt = now;
    times.serviceMs = serviceMs || 0;
    times.hasFailed = !ok;
    recorder.ended(times);
    return counted;
  }

  rowAt(now: number): RowRecorder {
    return this.queue.owner.program.ops[this.step.kind].row.at(now);
  }

  proceed(now: number): void {
    this.queue.proceed(this, now);
  }

  end(now: number): void {
    this.queue.ended(this, now);
  }
}

export class ReplayQueue implements Timer {
  wakeAt = Infinity;
  readonly #lag: Histogram;
  #first: QueuedStep | undefined;
  #last: QueuedStep | undefined;
  /** The step that has begun and has not yet let the next one go. */
  #current: QueuedStep | undefined;
  readonly #unanswered: ReplayStep[] = [];
  #isAdvancing = false;
  /** When it last became free, and by how much the generator's own lateness has put that back. */
  #freeAt = -Infinity;
  #behindMs = UNSET_TIME;
  /** How long after its time the latest request began. */
  #lateMs = UNSET_TIME;

  constructor(
    readonly owner: QueueOwner,
    readonly connection: ReplayedConnection,
  ) {
    this.#lag = owner.context.recorder.scheduleLag;
  }

  add(step: ReplayStep, dueAt: number, now: number): void {
    const queued = new QueuedStep(this, step, dueAt);
    if (this.#last) this.#last.next = queued;
    else this.#first = queued;
    this.#last = queued;
    this.owner.countOpen(1, now);
    this.#advance(now);
  }

  /** Drops the steps that have not begun. Unless the run was stopped, its requests count as unstarted. */
  giveUp(now: number, isCounted: boolean): void {
    while (this.#first) this.#drop(this.#shift(), now, isCounted);
  }

  wake(now: number): void {
    this.#advance(now);
  }

  close(): void {
    if (this.wakeAt !== Infinity) this.owner.context.clock.cancel(this);
    this.connection.close();
  }

  proceed(step: QueuedStep, now: number): void {
    if (this.#current !== step) return;
    this.#current = undefined;
    if (step.step.action === ACTION.subscription) this.owner.countOpen(-1, now);
    if (!this.#isAdvancing) this.#freeAt = now;
    this.#advance(now);
  }

  ended(step: QueuedStep, now: number): void {
    const { action } = step.step;
    // A subscription is not waited for once it has been sent.
    const wasOpen = action !== ACTION.subscription || this.#current === step;
    if (action === ACTION.request) this.#unanswered.splice(this.#unanswered.indexOf(step.step), 1);
    if (this.#current === step) this.#current = undefined;
    if (!this.#isAdvancing) this.#freeAt = now;
    if (action === ACTION.end) this.owner.onClosed(this);
    this.#advance(now);
    if (wasOpen) this.owner.countOpen(-1, now);
  }

  #advance(now: number): void {
    if (this.#isAdvancing) return;
    this.#isAdvancing = true;
    for (let next; (next = this.#first);) {
      const isOverdue = now - next.dueAt > this.owner.patienceMs && next.step.action !== ACTION.end;
      if (isOverdue) this.#drop(this.#shift(), now, true);
      else if (this.#mayBegin(next, now)) this.#begin(this.#shift(), now);
      else break;
    }
    this.#isAdvancing = false;
  }

  #mayBegin({ step, dueAt }: QueuedStep, now: number): boolean {
    const unanswered = this.#unanswered;
    if (this.#current !== undefined || unanswered.length > step.overlap) return false;
    // A further page needs the last one's cookie, and only a request without an answer in the source is cut short.
    if (step.target !== NONE && unanswered.some(({ op, result }) => op === step.target && result !== NONE))
      return false;
    // A client that gave a request up did so some time after sending it, so a late request gets that time too.
    const isEarly = step.action === ACTION.notice && unanswered.length > 0 && now < dueAt + this.#lateMs;
    if (isEarly) this.owner.context.clock.set(this, dueAt + this.#lateMs);
    return !isEarly;
  }

  /** As in OpenLoop, the wait is the one that a punctual generator would have had. */
  #begin(queued: QueuedStep, now: number): void {
    const { dueAt, step } = queued;
    const punctualStart = Math.min(now, Math.max(dueAt, this.#freeAt - this.#behindMs));
    this.#behindMs = now - punctualStart;
    queued.startedAt = now;
    queued.waitedMs = punctualStart - dueAt;
    if (step.action === ACTION.request) {
      this.#unanswered.push(step);
      this.#lateMs = now - dueAt;
    }
    if (step.action === ACTION.request || step.action === ACTION.open)
      this.#lag.recordMs(now - Math.max(dueAt, this.#freeAt, this.owner.responsibleFrom));
    this.#current = queued;
    this.connection.perform(queued);
  }

  #shift(): QueuedStep {
    const first = this.#first!;
    this.#first = first.next;
    if (first.next === undefined) this.#last = undefined;
    first.next = undefined;
    return first;
  }

  #drop({ step, dueAt }: QueuedStep, now: number, isCounted: boolean): void {
    if (isCounted && step.action === ACTION.request) this.owner.recorder.unstarted(1, dueAt, now);
    this.owner.countOpen(-1, now);
  }
}
