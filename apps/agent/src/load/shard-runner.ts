import { ListIndex } from '@charge/plan/lists/set-finder';
import { INTERVAL_MS, type Delta } from '@charge/shared/metrics/delta';
import type { Plan } from '@charge/plan/model/plan';
import { rowsOf } from '@charge/plan/model/rows';
import { setsUpBeforeStart } from '@charge/plan/schedule/setup-phase';
import type { Shard } from '@charge/plan/shards/partition';
import { performance, type EventLoopUtilization } from 'node:perf_hooks';
import { Alarm, type Sleeper } from './alarm.ts';
import { AnswerBatching, mayBatchAnswers } from './answer-batching.ts';
import { ClosedLoop } from './closed-loop.ts';
import { programOf, type Program, type WorkerContext } from './context.ts';
import type { Driver } from './driver.ts';
import { OpenLoop } from './open-loop.ts';
import { Recorder } from './recorder.ts';
import type { SliceRunner } from './slice-runner.ts';

export interface ShardJob {
  plan: Plan;
  shard: Shard;
  seed: number;
  /** Its number within the agent. */
  worker: number;
  reportPositions: boolean;
}

/** Runs a worker's shard, and hands over a delta at the end of every interval. */
export class ShardRunner implements Sleeper {
  wakeAt = Infinity;
  readonly #job: ShardJob;
  readonly #context: WorkerContext;
  readonly #slices: SliceRunner[];
  readonly #onDelta: (delta: Delta) => void;
  readonly #batching: AnswerBatching | undefined;
  #interval = 0;
  #utilization: EventLoopUtilization | undefined;
  #startNow: (() => void) | undefined;

  constructor(
    job: ShardJob,
    makeDrivers: (context: WorkerContext) => (program: Program) => Driver,
    onDelta: (delta: Delta) => void,
  ) {
    const { plan, seed, shard } = job;
    const [lists, recorder] = [new ListIndex(plan.lists), new Recorder(rowsOf(plan))];
    const context = { plan, seed, lists, recorder, alarm: new Alarm(), origin: Infinity };
    const driverFor = makeDrivers(context);
    this.#job = job;
    this.#context = context;
    this.#onDelta = onDelta;
    this.#batching = mayBatchAnswers(plan.seqs) ? new AnswerBatching() : undefined;
    this.#slices = shard.map((slice) => {
      const program = programOf(context, slice.seq);
      return new (program.seq.rate === undefined ? ClosedLoop : OpenLoop)(context, program, slice, driverFor(program));
    });
  }

  async setUp(): Promise<void> {
    await Promise.all(this.#slices.filter(({ program }) => setsUpBeforeStart(program.seq)).map((one) => one.setUp()));
    this.#onDelta({ ...this.#context.recorder.take(0), beforeStart: true });
  }

  /** `origin` is the run's start on performance.now()'s clock. For an adopted shard it is past. */
  async run(origin: number): Promise<void> {
    const { alarm } = this.#context;
    this.#context.origin = origin;
    await new Promise<void>((resolve) => alarm.at(origin, (this.#startNow = resolve as () => void)));
    this.#utilization = performance.eventLoopUtilization();
    this.#awaitNextInterval(performance.now());
    await Promise.all(this.#slices.map((slice) => slice.run()));
    this.wakeAt = Infinity;
    this.#handOver(performance.now() - origin, 0);
    this.#batching?.stop();
  }

  stop(): void {
    for (const slice of this.#slices) slice.stop();
    this.#startNow?.();
  }

  wake(now: number): void {
    const endMs = (this.#interval + 1) * INTERVAL_MS;
    this.#handOver(endMs, Math.max(0, now - this.#context.origin - endMs));
    this.#awaitNextInterval(now);
  }

  #awaitNextInterval(now: number): void {
    const { origin, alarm } = this.#context;
    this.#interval = Math.max(0, Math.floor((now - origin) / INTERVAL_MS + 1e-9));
    alarm.set(this, origin + (this.#interval + 1) * INTERVAL_MS);
  }

  #handOver(elapsedMs: number, lateMs: number): void {
    const delta = this.#context.recorder.take(this.#interval);
    delta.seqs = this.#slices.flatMap((slice) => slice.takeDeltas(elapsedMs));
    if (this.#job.reportPositions) delta.positions = this.#slices.map((slice) => slice.position());
    const current = performance.eventLoopUtilization();
    const { active, idle } = performance.eventLoopUtilization(current, this.#utilization);
    this.#utilization = current;
    const workedMs = active - (this.#batching?.takeNappedMs() ?? 0);
    delta.workers = [
      { worker: this.#job.worker, elapsedMs: Math.max(0, active + idle), activeMs: Math.max(0, workedMs), lateMs },
    ];
    this.#batching?.review(delta);
    this.#onDelta(delta);
  }
}
