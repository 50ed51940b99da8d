import type { Hole } from '@charge/wire/ber';
import {
  PendingRequest,
  PLAIN_SUCCESS,
  responseOf,
  withControlFailure,
  type Connection,
  type Response,
} from '@charge/ldap';
import { isClientSide, RESULT, resultName } from '@charge/ldap/syntax';
import type { Clock } from '@charge/util/clock';
import { NO_TIME, type HostRecorder, type Iteration, type OpRunner, type RowRecorder } from '@charge/load';
import { skipIfWrite, traceEntries } from './op-tracer.ts';
import type { OpTrace } from '../common/trace/op-trace.ts';
import type { CompiledOps } from './ops/compile-ops.ts';
import { CompiledOp } from './ops/compiled-op.ts';
import { noteDetails } from './ops/details.ts';
import { EntryInspector } from './ops/entry-inspector.ts';
import { entryCountFault, resultFault, type Fault } from './ops/faults.ts';
import { OpInstance } from './ops/op-instance.ts';
import { RequestSeries } from './ops/request-series.ts';
import { contentFault, saveValues } from './ops/search-outcome.ts';
import { noteWrite } from './ops/stamped-writes.ts';
import { ReferralChase } from './referrals.ts';
import { STOPPED } from './ops/stopped.ts';
import type { ConnectionUser, Session } from './session.ts';
import { Watch } from './watch.ts';

/** After `onConnection`, it must give the session back with `release`. */
export interface PoolUser extends ConnectionUser {
  /** Its thread's own. */
  readonly session: Session;
  /** Called just before it is served or refused, unless it did not wait. */
  onPoolWait(ms: number): void;
}

/** A pool, as far as its users know it. */
export interface Lender {
  acquire(user: PoolUser): void;
  release(session: Session): void;
}

/** Performs the LDAP ops of one pipeline slot, one at a time, and judges their answers. */
export class Operation extends PendingRequest implements OpRunner, PoolUser {
  readonly #iteration: Iteration;
  readonly #ops: CompiledOps;
  readonly #tracer: OpTrace | undefined;
  readonly #clock: Clock;
  readonly #instance: OpInstance;
  /** The session whose connection the op uses: the thread's own, or one of `#pool`. */
  #used: Session;
  #pool: Lender | undefined;
  /** Made when a search first needs it. */
  #inspector: EntryInspector | undefined;
  #watch: Watch | undefined;
  #isInterrupted = false;

  /** `session` is the thread's own. */
  constructor(
    iteration: Iteration,
    readonly session: Session,
    ops: CompiledOps,
    tracer: OpTrace | undefined,
    readonly pools?: Map<string, Lender>,
  ) {
    super();
    this.#iteration = iteration;
    this.#used = session;
    this.#ops = ops;
    this.#tracer = tracer;
    this.#clock = session.seqContext.network.clock;
    this.#instance = new OpInstance(iteration.walk.values);
  }

  get isBinding(): boolean {
    return this.#instance.compiled.isBind;
  }

  beginIteration(): void {
    this.session.beginIteration();
  }

  describe(): string {
    return this.#instance.describe();
  }

  interrupt(now: number): void {
    this.#isInterrupted = true;
    this.#watch?.stop(now);
  }

  perform(): void {
    const { current, position } = this.#iteration.walk;
    const compiled = this.#ops[current.index];
    this.#tracer?.began(current.op);
    if (!(compiled instanceof CompiledOp)) return this.#unbind(compiled.controls);
    this.#instance.compiled = compiled;
    this.#instance.position = position;
    this.#tracer?.hide(this.#instance.set().secrets());
    this.entries = this.references = 0;
    this.onMessage = undefined;
    this.session.releaseIfLoginEnds();
    const connection = this.session.readyConnection;
    if (compiled.isPlain && connection !== undefined && this.#tracer === undefined) this.#send(connection);
    else this.#acquire(compiled);
  }

  #acquire(compiled: CompiledOp): void {
    if (compiled.isWatch) return this.#startWatch();
    if ((compiled.readsEntries || this.#tracer !== undefined) && !this.#prepare(compiled)) return;
    if (compiled.op.via === undefined) return this.session.acquire(this);
    this.#pool = this.pools?.get(compiled.op.via) as Lender;
    this.#pool.acquire(this);
  }

  onPoolWait(ms: number): void {
    this.#iteration.addPoolWait(ms);
  }

  onConnection(connection: Connection, session: Session): void {
    const { compiled } = this.#instance;
    this.#used = session;
    if (compiled.isWatchedWrite) {
      const { writes, epochMs } = compiled.where.context;
      this.#instance.values.stampUs = writes.newStampUs(epochMs(this.#clock.now()));
    }
    if (compiled.series !== undefined || compiled.followsReferrals) return void this.#runSeries(connection);
    const refusal = compiled.guard?.admit(this.#instance);
    if (refusal instanceof Promise) void this.#sendWhenAdmitted(refusal, connection);
    else this.#sendUnless(refusal, connection);
  }

  onNoConnection(why: Response): void {
    this.#endUnsent(why);
  }

  override onResponse(response: Response, now: number): void {
    const { compiled } = this.#instance;
    const isPlain = response === PLAIN_SUCCESS && compiled.isPlain && !compiled.isBind && this.#tracer === undefined;
    if (!isPlain || entryCountFault(compiled.op, this.entries) !== undefined) return this.#settle(response, now);
    this.#count('success', true, now - this.sentAt, now, this.#used.host.recorder);
    this.#iteration.proceed(now);
  }

  #settle(response: Response, now: number): void {
    this.#instance.compiled.guard?.settle(this.#instance, response);
    this.#judge(withControlFailure(response), now - this.sentAt, now);
    this.#end(now);
  }

  /** False if the op is over already. */
  #prepare(compiled: CompiledOp): boolean {
    try {
      if (compiled.readsEntries) {
        this.onMessage = (this.#inspector ??= new EntryInspector()).onMessage;
        this.#inspector.begin(this.#instance);
      }
      if (this.#tracer === undefined || !skipIfWrite(this.#tracer, this.#instance)) return true;
    } catch (error) {
      this.#endUnsent(responseOf(RESULT.localError, (error as Error).message));
      return false;
    }
    this.#end(this.#clock.now());
    return false;
  }

  async #sendWhenAdmitted(verdict: Promise<Response | undefined>, connection: Connection): Promise<void> {
    const askedAt = this.#clock.now();
    const refusal = await verdict;
    this.#iteration.addOwnWork(this.#clock.now() - askedAt);
    this.#sendUnless(refusal, connection);
  }

  #sendUnless(refusal: Response | undefined, connection: Connection): void {
    if (refusal === undefined) this.#send(connection);
    else this.#endUnsent(refusal);
  }

  #send(connection: Connection): void {
    const { compiled } = this.#instance;
    this.responseTag = compiled.definition.responseTag;
    this.timeoutMs = compiled.timeoutMs;
    this.abandonsOnPurpose = compiled.abandonsOnPurpose;
    try {
      connection.send(this, this.#instance.request());
    } catch (error) {
      this.#failToSend(error as Error);
    }
  }

  #failToSend({ message }: Error): void {
    const fault = responseOf(RESULT.localError, message);
    this.#instance.compiled.guard?.settle(this.#instance, fault);
    this.#endUnsent(fault);
  }

  async #runSeries(connection: Connection): Promise<void> {
    const { compiled } = this.#instance;
    const series = new RequestSeries(this.#instance, compiled.readsEntries ? this.#inspector : undefined);
    const response = await (compiled.followsReferrals ? new ReferralChase(series, this.#used) : series).run(connection);
    if (series.ownWorkMs > 0) this.#iteration.addOwnWork(series.ownWorkMs);
    if (!series.wasSent) return this.#endUnsent(response, series.wasRefusedByKdc);
    const now = this.#clock.now();
    this.entries = series.entries;
    this.references = series.references;
    const { counts } = this.#judge(response, series.serviceMs || NO_TIME, now);
    counts.pages += series.pages;
    counts.referralsFollowed += series.referralsFollowed;
    this.#end(now);
  }

  #startWatch(): void {
    if (this.#isInterrupted) return this.#end(this.#clock.now());
    this.#watch = new Watch(this.#instance, this.session, {
      record: (response, fault, serviceMs, now) => this.#record(response, fault, serviceMs, now, true),
      end: (now, unsent) => {
        this.#watch = undefined;
        if (unsent) this.#endUnsent(unsent);
        else this.#end(now);
      },
    });
    this.#watch.start();
  }

  #judge(response: Response, serviceMs: number, now: number): RowRecorder {
    const { compiled } = this.#instance;
    if (compiled.isBind && response.code === RESULT.success) this.#used.boundAs(this.#instance);
    if (compiled.isWatchedWrite && response.code === RESULT.success) noteWrite(this.#instance, now);
    if (response.code === RESULT.partialResults) this.references += response.referrals.length;
    return this.#record(response, this.#faultOf(response), serviceMs, now, true);
  }

  #faultOf(response: Response): Fault | undefined {
    const { compiled } = this.#instance;
    if (!compiled.expects(response)) return resultFault(response, compiled.op);
    if (response.code === RESULT.abandoned) return undefined;
    const fault = entryCountFault(compiled.op, this.entries);
    if (fault !== undefined || !compiled.readsEntries) return fault;
    return contentFault(compiled, this.#inspector as EntryInspector, response.code, this.entries);
  }

  #record(response: Response, fault: Fault | undefined, serviceMs: number, now: number, wasSent: boolean): RowRecorder {
    const instance = this.#instance;
    const host = wasSent ? this.#used.host.recorder : undefined;
    const row = this.#count(resultName(response.code), fault === undefined, serviceMs, now, host);
    if (fault !== undefined || response !== PLAIN_SUCCESS)
      noteDetails(row, response, fault?.message, instance, fault?.name);
    if (this.#tracer !== undefined) this.#trace(this.#tracer, response, fault);
    if (
      instance.compiled.readsEntries &&
      !saveValues(instance.compiled, this.#inspector as EntryInspector, instance.values)
    )
      this.#iteration.walk.skipRest();
    return row;
  }

  #count(result: string, ok: boolean, serviceMs: number, now: number, host: HostRecorder | undefined): RowRecorder {
    const row = this.#iteration.record(result, ok, serviceMs, now, host);
    const { counts } = row;
    counts.entries += this.entries;
    counts.references += this.references;
    if (this.entries === 0 && ok && this.#instance.compiled.isSearch) counts.emptySearches++;
    return row;
  }

  #trace(tracer: OpTrace, response: Response, fault: Fault | undefined): void {
    const instance = this.#instance;
    if (instance.compiled.readsEntries) traceEntries(tracer, instance, this.#inspector as EntryInspector, this.entries);
    tracer.ended(fault && instance.maskSecretsIn(fault.message || resultName(response.code)));
  }

  #endUnsent(why: Response, mayBeExpected = isClientSide(why.code)): void {
    const now = this.#clock.now();
    // What was never sent cannot be an expected answer, even if its code is that of one.
    const isExpected = mayBeExpected && this.#instance.compiled.expects(why);
    if (why === STOPPED) this.#iteration.walk.skipRest();
    else this.#record(why, isExpected ? undefined : { message: why.message }, NO_TIME, now, false);
    this.#end(now);
  }

  #end(now: number): void {
    const pool = this.#pool;
    this.#instance.values.stampUs = 0;
    if (pool !== undefined) {
      const used = this.#used;
      this.#pool = undefined;
      this.#used = this.session;
      // A failure before the op had a connection leaves nothing to give back.
      if (used !== this.session) pool.release(used);
    }
    this.#iteration.proceed(now);
  }

  #unbind(controls: Hole | undefined): void {
    const { host } = this.session;
    const wasOpen = this.session.unbind(controls);
    const now = this.#clock.now();
    if (wasOpen) this.#iteration.record('success', true, NO_TIME, now, host.recorder);
    this.#tracer?.ended(undefined);
    this.#iteration.proceed(now);
  }
}
