import type { Response } from '@charge/ldap';
import { pausesOf, Walk, type Script } from '@charge/plan/values';
import type { HostRecorder, Iteration, Row, RowRecorder } from '@charge/load';
import type { OpTrace } from '../common/trace/op-trace.ts';
import { Operation } from './operation.ts';
import type { CompiledOps } from './ops/compile-ops.ts';
import { responseTo, STOPPED } from './ops/stopped.ts';
import type { Session } from './session.ts';

/** A pool's own ops, ready to run. */
export interface PoolProgram {
  script: Script;
  ops: CompiledOps;
  /** By the op's index. */
  rows: Row[];
  tracer: OpTrace | undefined;
}

/** One run of a pool's ops on one of its connections. */
export class PoolSetup implements Iteration {
  readonly walk: Walk;
  readonly isSetup = true;
  readonly #program: PoolProgram;
  readonly #session: Session;
  #failure: Response | undefined;
  #onOpEnded: (() => void) | undefined;

  /** `threadNumber` is the connection's number over the cluster. */
  constructor(
    program: PoolProgram,
    session: Session,
    readonly threadNumber: number,
  ) {
    this.#program = program;
    this.#session = session;
    this.walk = new Walk(program.script, threadNumber, new Map());
  }

  /** Returns why the connection must not be used, which is so when a bind has failed. */
  async run(): Promise<Response | undefined> {
    const { script, ops, tracer } = this.#program;
    const operation = new Operation(this, this.#session, ops, tracer);
    this.walk.begin(script.setup, this.threadNumber);
    while (!this.#failure && !this.#session.isClosed && this.walk.next()) {
      await new Promise<void>((resolve) => {
        this.#onOpEnded = resolve;
        if (this.walk.current.op.type === 'delay') this.#pause();
        else operation.perform();
      });
    }
    return this.#session.isClosed ? STOPPED : this.#failure;
  }

  // No op of a seq waits for these, so they belong to no latency.
  addPoolWait(): void {}
  addOwnWork(): void {}

  record(result: string, ok: boolean, serviceMs: number, now: number, host?: HostRecorder): RowRecorder {
    const { index, op } = this.walk.current;
    const row = this.#program.rows[index];
    // A failure must show in the totals, even under a warm-up: it changes what every later op means.
    const recorder = ok ? row.record(now, result, ok, serviceMs) : row.during(false);
    if (!ok) recorder.record(result, ok, serviceMs);
    if (!recorder.counts.warmup) host?.record(ok, serviceMs);
    if (!ok && op.type === 'bind')
      this.#failure = responseTo({ result, message: `"${op.label}" ended with ${result}` });
    return recorder;
  }

  proceed(): void {
    this.#onOpEnded?.();
  }

  #pause(): void {
    const { clock, lists, skipPause } = this.#session.seqContext.context;
    const { op } = this.walk.current;
    const [startedAt, ms] = [clock.now(), pausesOf(lists, op)(this.walk)];
    skipPause?.(op, ms);
    clock.after(skipPause ? 0 : ms, (now) => {
      this.record('success', true, now - startedAt, now);
      this.proceed();
    });
  }
}
