import { ListIndex, type Tables } from '@charge/plan/values';
import {
  plannedDurationMs,
  workerOf,
  setsUpBeforeStart,
  startMsOf,
  type Plan,
  type Seq,
  type Shard,
} from '@charge/plan';
import type { AcknowledgedWrite, CredentialNote, ReplayBlock } from '@charge/shared/link';
import { INTERVAL_MS, type Delta } from '@charge/shared/metrics';
import type { Activity, Clock, Timer } from '@charge/util/clock';
import { setMaxListeners } from 'node:events';
import { ClosedLoop } from './closed-loop.ts';
import { programOf, type Program, type WorkerContext } from './context.ts';
import { CredentialGate } from './credential-gate.ts';
import type { Driver, ReplayDriver } from './driver.ts';
import { OpenLoop } from './open-loop.ts';
import { Recorder } from './recorder.ts';
import { ReplayLoop } from './replay-loop.ts';
import { STOP_GRACE_MS, type SliceRunner } from './slice-runner.ts';
import { WriteLog } from './write-log.ts';

export interface ShardJob {
  plan: Plan;
  /** The rows of the plan's tables, in memory that the agent's workers share. */
  tables?: Tables;
  shard: Shard;
  seed: number;
  /** Its number within the agent. */
  worker: number;
  reportPositions: boolean;
  /** Its share of the threads that do work for the agent's workers, such as deriving keys. */
  helperThreads?: number;
}

export type MakeDrivers = (context: WorkerContext) => (program: Program) => Driver | ReplayDriver;

/** What a shard has to tell the controller. */
export type ShardEvent =
  | { type: 'delta'; delta: Delta }
  | { type: 'abort'; reason: string }
  | { type: 'credentials'; notes: CredentialNote[] }
  | { type: 'writes'; writes: AcknowledgedWrite[] }
  | { type: 'blocks'; seq: number; indexes: number[] };

/** Random arrivals that stop at a count end at a time that only the draws decide. */
function loadDurationMs(seq: Seq): number {
  const endsByChance = seq.rate !== undefined && seq.arrivals === 'poisson' && seq.iterations !== undefined;
  return (endsByChance ? undefined : plannedDurationMs(seq)) ?? seq.durationMs ?? Infinity;
}

/** Runs a worker's shard, and hands over a delta at the end of every interval. */
export class ShardRunner implements Timer {
  wakeAt = Infinity;
  readonly context: WorkerContext;
  readonly #job: ShardJob;
  readonly #slices: (SliceRunner | ReplayLoop)[];
  readonly #tell: (event: ShardEvent) => void;
  readonly #stopping = new AbortController();
  #interval = 0;
  #activity: Activity = { activeMs: 0, idleMs: 0 };
  #epochOffsetMs: number;
  #start: Timer | undefined;
  #closing: Timer | undefined;
  #sharedSetUp: Promise<unknown> | undefined;

  constructor(job: ShardJob, clock: Clock, makeDrivers: MakeDrivers, tell: (event: ShardEvent) => void) {
    const { plan, seed, shard } = job;
    const worker = workerOf(shard, plan);
    const context: WorkerContext = {
      plan,
      seed,
      worker,
      clock,
      lists: new ListIndex(plan.lists),
      recorder: new Recorder(plan, clock, job.helperThreads),
      credentials: new CredentialGate((notes) => tell({ type: 'credentials', notes })),
      writes: new WriteLog(clock, worker, (writes) => tell({ type: 'writes', writes })),
      isStopped: false,
      origin: Infinity,
      epochMs: (now) => now + this.#epochOffsetMs,
      scriptOptions: { tables: job.tables, clockMs: () => clock.now() + this.#epochOffsetMs },
      poolShare: (name) => shard[0].pools?.find((share) => share.name === name) ?? { name, first: 0, count: 1 },
      shared: [],
      stopping: this.#stopping.signal,
      abort: (reason) => this.#abort(reason),
    };
    // Until the start brings the controller's time of day, this machine's own stands in.
    this.#epochOffsetMs = Date.now() - clock.now();
    // Every thread may listen to it.
    setMaxListeners(0, context.stopping);
    const driverFor = makeDrivers(context);
    this.#job = job;
    this.context = context;
    this.#tell = tell;
    this.#slices = shard.map((slice) => {
      const program = programOf(context, slice.seq);
      const driver = driverFor(program);
      const ask = (indexes: number[]): void => tell({ type: 'blocks', seq: slice.seq, indexes });
      if (typeof driver !== 'function') return new ReplayLoop(context, program, slice, driver, ask);
      return new (program.seq.rate === undefined ? ClosedLoop : OpenLoop)(context, program, slice, driver);
    });
  }

  receiveBlock({ seq, index, packed }: ReplayBlock): void {
    const slice = this.#slices[this.#job.shard.findIndex((one) => one.seq === seq)];
    if (slice instanceof ReplayLoop) slice.blocks.receive(index, packed);
  }

  async setUp(): Promise<void> {
    // A thread's setup may go through a pool.
    await this.#setUpShared();
    await Promise.all(this.#slices.filter(({ program }) => setsUpBeforeStart(program.seq)).map((one) => one.setUp()));
    this.#tell({ type: 'delta', delta: { ...this.context.recorder.take(0), beforeStart: true } });
  }

  /** `origin` is the run's start on the clock, and `epochMs` the time of day then. For an adopted shard it is past. */
  async run(origin: number, epochMs: number): Promise<void> {
    const { clock, plan, recorder } = this.context;
    this.context.origin = origin;
    this.#epochOffsetMs = epochMs - origin;
    recorder.runWindow.open(origin, Infinity);
    plan.seqs.forEach((seq, index) => recorder.windows[index].open(origin + startMsOf(seq), loadDurationMs(seq)));
    await this.#setUpShared();
    if (!this.context.isStopped) await new Promise((resolve) => (this.#start = clock.at(origin, resolve)));
    clock.cancel(this.#start);
    this.#activity = clock.activity();
    recorder.helperLoad.takeBusyMs();
    this.#awaitNextInterval(clock.now());
    let running = this.#slices.length;
    await Promise.all(this.#slices.map((slice) => slice.run(() => --running === 0 && this.#stopWaiting())));
    clock.cancel(this);
    this.#closeShared();
    this.context.writes.flush();
    this.#handOver(clock.now() - origin, 0);
  }

  endLoad(): void {
    for (const slice of this.#slices) slice.endLoad();
  }

  stop(): void {
    this.context.isStopped = true;
    for (const slice of this.#slices) slice.stop();
    this.#stopWaiting();
    if (this.#start === undefined) this.#closeShared();
    else if (this.wakeAt !== Infinity)
      this.#closing ??= this.context.clock.after(STOP_GRACE_MS, () => this.#closeShared());
    this.#start?.wake(this.context.clock.now());
  }

  wake(now: number): void {
    const endMs = (this.#interval + 1) * INTERVAL_MS;
    this.#handOver(endMs, Math.max(0, now - this.context.origin - endMs));
    this.#awaitNextInterval(now);
  }

  /** This worker stops without waiting for the controller's word, though not inside the op that gave the cause. */
  #abort(reason: string): void {
    if (this.context.isStopped) return;
    this.context.isStopped = true;
    this.#tell({ type: 'abort', reason });
    queueMicrotask(() => this.stop());
  }

  #stopWaiting(): void {
    this.context.credentials.close();
    this.#stopping.abort();
  }

  #setUpShared(): Promise<unknown> {
    return (this.#sharedSetUp ??= Promise.all(
      this.context.isStopped ? [] : this.context.shared.map((one) => one.setUp()),
    ));
  }

  #closeShared(): void {
    this.context.clock.cancel(this.#closing);
    for (const resource of this.context.shared) resource.close();
  }

  #awaitNextInterval(now: number): void {
    const { origin, clock } = this.context;
    this.#interval = Math.max(0, Math.floor((now - origin) / INTERVAL_MS + 1e-9));
    clock.set(this, origin + (this.#interval + 1) * INTERVAL_MS);
  }

  #handOver(elapsedMs: number, lateMs: number): void {
    const { recorder, clock } = this.context;
    const delta = recorder.take(this.#interval);
    delta.seqs = this.#slices.flatMap((slice) => slice.takeDeltas(elapsedMs));
    if (this.#job.reportPositions) delta.positions = this.#slices.map((slice) => slice.position());
    const [before, now] = [this.#activity, (this.#activity = clock.activity())];
    const [activeMs, idleMs] = [now.activeMs - before.activeMs, now.idleMs - before.idleMs];
    delta.workers = [
      {
        worker: this.#job.worker,
        elapsedMs: Math.max(0, activeMs + idleMs),
        activeMs: Math.max(0, activeMs),
        offThreadMs: recorder.helperLoad.takeBusyMs(),
        lateMs,
      },
    ];
    this.#tell({ type: 'delta', delta });
  }
}
