import type { Hole } from '@charge/ldap/ber/template';
import { PLAIN_SUCCESS, responseOf, type Response } from '@charge/ldap/protocol/response';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import type { Connection } from '@charge/ldap/wire/connection';
import { PendingRequest } from '@charge/ldap/wire/pending-request';
import { performance } from 'node:perf_hooks';
import type { Performer, Task } from '../load/driver.ts';
import { NO_TIME, type RowRecorder } from '../load/recorder.ts';
import { CompiledOp } from './ops/compiled-op.ts';
import { noteDetails } from './ops/details.ts';
import { OpInstance } from './ops/op-instance.ts';
import { RequestSeries } from './ops/request-series.ts';
import { ReferralChase } from './referrals.ts';
import { STOPPED, type ConnectionUser, type Session } from './session.ts';

/** By the op's index. An unbind has only its controls; a delay never comes here. */
export type CompiledOps = (CompiledOp | { controls: Hole | undefined })[];

/** Saved DNs. A map is never changed once made, so that a bind can keep the one that it used. */
export interface ThreadMemory {
  savedInSetup: ReadonlyMap<string, string>;
}

/** Performs one slot's LDAP ops, one at a time, and judges their answers. */
export class Operation extends PendingRequest implements Performer, ConnectionUser {
  readonly #instance = new OpInstance();
  readonly #task: Task;
  readonly #session: Session;
  readonly #ops: CompiledOps;
  readonly #memory: ThreadMemory;

  constructor(task: Task, session: Session, ops: CompiledOps, memory: ThreadMemory) {
    super();
    this.#task = task;
    this.#session = session;
    this.#ops = ops;
    this.#memory = memory;
    this.#instance.saved = memory.savedInSetup;
  }

  get isBinding(): boolean {
    return this.#instance.compiled.isBind;
  }

  get isWarmup(): boolean {
    return this.#task.isWarmup;
  }

  beginIteration(): void {
    this.#instance.saved = this.#memory.savedInSetup;
  }

  perform(): void {
    const { current, position } = this.#task.walk;
    const compiled = this.#ops[current.index];
    if (!(compiled instanceof CompiledOp)) return this.#unbind(compiled.controls);
    this.#instance.compiled = compiled;
    this.#instance.position = position;
    this.#instance.isWarmup = this.isWarmup;
    this.entries = this.references = 0;
    this.firstDn = undefined;
    this.#session.acquire(this);
  }

  onConnection(connection: Connection): void {
    const { compiled } = this.#instance;
    if (compiled.series !== undefined || compiled.followsReferrals) return void this.#runSeries(connection);
    const refusal = compiled.guard?.admit(this.#instance);
    if (refusal instanceof Promise) void refusal.then((late) => this.#sendUnless(late, connection));
    else this.#sendUnless(refusal, connection);
  }

  #sendUnless(refusal: Response | undefined, connection: Connection): void {
    if (refusal !== undefined) return this.onNoConnection(refusal);
    const { compiled } = this.#instance;
    this.responseTag = compiled.definition.responseTag;
    this.timeoutMs = compiled.timeoutMs;
    this.abandonsOnPurpose = compiled.abandonsOnPurpose;
    this.wantsDn = compiled.op.save !== undefined;
    try {
      connection.send(this, this.#instance.request());
    } catch (error) {
      const fault = responseOf(RESULT.localError, (error as Error).message);
      compiled.guard?.settle(this.#instance, fault);
      this.onNoConnection(fault);
    }
  }

  onNoConnection(why: Response): void {
    if (why === STOPPED) this.#task.walk.skipRest();
    // What was never sent cannot be an expected answer, even if its code is that of one.
    else
      this.#count(
        why,
        why.code >= RESULT.serverDown && this.#instance.compiled.expects(why) ? undefined : why.message,
        NO_TIME,
      );
    this.#task.proceed(performance.now());
  }

  override onResponse(response: Response, now: number): void {
    this.#instance.compiled.guard?.settle(this.#instance, response);
    this.#judge(response, now - this.sentAt);
    this.#task.proceed(now);
  }

  async #runSeries(connection: Connection): Promise<void> {
    const series = new RequestSeries(this.#instance);
    const runner = this.#instance.compiled.followsReferrals
      ? new ReferralChase(series, this.#session, this.isWarmup)
      : series;
    const response = await runner.run(connection);
    if (!series.wasSent) return this.onNoConnection(response);
    this.entries = series.entries;
    this.references = series.references;
    this.firstDn = series.firstDn;
    const { counts } = this.#judge(response, series.serviceMs || NO_TIME);
    counts.pages += series.pages;
    counts.referralsFollowed += series.referralsFollowed;
    this.#task.proceed(performance.now());
  }

  #judge(response: Response, serviceMs: number): RowRecorder {
    const { compiled } = this.#instance;
    const fault = compiled.expects(response)
      ? compiled.entriesFault(response.code, this.entries)
      : complaint(response, compiled);
    if (compiled.isBind && response.code === RESULT.success) this.#session.boundAs(this.#instance);
    if (response.code === RESULT.partialResults) this.references += response.referrals.length;
    if (!this.#task.isWarmup) this.#session.host.countOperation(fault === undefined);
    return this.#count(response, fault, serviceMs);
  }

  #count(response: Response, fault: string | undefined, serviceMs: number): RowRecorder {
    const row = this.#task.record(response.code, fault === undefined, serviceMs);
    row.counts.entries += this.entries;
    row.counts.references += this.references;
    if (fault !== undefined || response !== PLAIN_SUCCESS) noteDetails(row, response, fault, this.#instance);
    if (this.#instance.compiled.op.save !== undefined) this.#save(this.#instance.compiled.op.save);
    return row;
  }

  #save(name: string): void {
    if (this.firstDn === undefined) return this.#task.walk.skipRest();
    this.#instance.saved = new Map(this.#instance.saved as Map<string, string>).set(name, this.firstDn);
    if (this.#task.isSetup) this.#memory.savedInSetup = this.#instance.saved as Map<string, string>;
  }

  #unbind(controls: Hole | undefined): void {
    if (this.#session.unbind(controls)) {
      this.#task.record(RESULT.success, true, NO_TIME);
      if (!this.#task.isWarmup) this.#session.host.countOperation(true);
    }
    this.#task.proceed(performance.now());
  }
}

function complaint({ code, message, referrals }: Response, { op }: CompiledOp): string {
  if (message !== '') return message;
  if (code === RESULT.referral)
    return `referred to ${referrals[0]?.replace(/^(\w+:\/\/[^/]*).*/s, '$1').slice(0, 300)}`;
  return code === RESULT.success && op.expect ? 'the plan expects another result' : '';
}
