import type { Hole } from '@charge/ldap/ber/template';
import { PLAIN_SUCCESS, responseOf, type Response } from '@charge/ldap/protocol/response';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import type { Connection } from '@charge/ldap/wire/connection';
import { Exchange } from '@charge/ldap/wire/exchange';
import { performance } from 'node:perf_hooks';
import type { Performer, Task } from '../load/driver.ts';
import { NO_TIME, type RowRecorder } from '../load/recorder.ts';
import { CompiledOp, type Invocation } from './compiled-op.ts';
import { Conversation } from './conversation.ts';
import { ReferralChase } from './referrals.ts';
import { STOPPED, type ConnectionUser, type Session } from './session.ts';

/** By the op's index. An unbind has only its controls; a delay never comes here. */
export type CompiledOps = (CompiledOp | { controls: Hole | undefined })[];

/** Saved DNs. A map is never changed once made, so that a bind can keep the one that it used. */
export interface ThreadMemory {
  savedInSetup: ReadonlyMap<string, string>;
}

/** Performs one slot's LDAP ops, one at a time, and judges their answers. */
export class Call extends Exchange implements Performer, ConnectionUser, Invocation {
  action!: CompiledOp;
  position = 0;
  saved: ReadonlyMap<string, string>;
  readonly #task: Task;
  readonly #session: Session;
  readonly #actions: CompiledOps;
  readonly #memory: ThreadMemory;

  constructor(task: Task, session: Session, actions: CompiledOps, memory: ThreadMemory) {
    super();
    this.#task = task;
    this.#session = session;
    this.#actions = actions;
    this.#memory = memory;
    this.saved = memory.savedInSetup;
  }

  get isBinding(): boolean {
    return this.action.isBind;
  }

  get isWarmup(): boolean {
    return this.#task.isWarmup;
  }

  beginIteration(): void {
    this.saved = this.#memory.savedInSetup;
  }

  perform(): void {
    const { current, position } = this.#task.walk;
    const action = this.#actions[current.index];
    if (!(action instanceof CompiledOp)) return this.#unbind(action.controls);
    this.action = action;
    this.position = position;
    this.entries = this.references = 0;
    this.firstDn = undefined;
    this.#session.acquire(this);
  }

  onConnection(connection: Connection): void {
    const { action } = this;
    if (action.dialogue !== undefined || action.followsReferrals) return void this.#converse(connection);
    this.responseTag = action.definition.responseTag;
    this.timeoutMs = action.timeoutMs;
    this.abandonsOnPurpose = action.abandonsOnPurpose;
    this.wantsDn = action.op.save !== undefined;
    try {
      connection.send(this, action.request(this.position, this.saved));
    } catch (error) {
      this.onNoConnection(responseOf(RESULT.localError, (error as Error).message));
    }
  }

  onNoConnection(why: Response): void {
    if (why === STOPPED) this.#task.walk.skipRest();
    // What was never sent cannot be an expected answer, even if its code is that of one.
    else this.#count(why, why.code >= RESULT.serverDown && this.action.expects(why) ? undefined : why.message, NO_TIME);
    this.#task.proceed(performance.now());
  }

  override onResponse(response: Response, now: number): void {
    this.#judge(response, now - this.sentAt);
    this.#task.proceed(now);
  }

  async #converse(connection: Connection): Promise<void> {
    const conversation = new Conversation(this);
    const runner = this.action.followsReferrals
      ? new ReferralChase(conversation, this.#session, this.isWarmup)
      : conversation;
    const response = await runner.run(connection);
    this.entries = conversation.entries;
    this.references = conversation.references;
    this.firstDn = conversation.firstDn;
    const { counts } = this.#judge(response, conversation.serviceMs || NO_TIME);
    counts.pages += conversation.pages;
    counts.referralsFollowed += conversation.referralsFollowed;
    this.#task.proceed(performance.now());
  }

  #judge(response: Response, serviceMs: number): RowRecorder {
    const { action } = this;
    const fault = action.expects(response)
      ? action.entriesFault(response.code, this.entries)
      : complaint(response, action);
    if (action.isBind && response.code === RESULT.success) this.#session.boundAs(action, this.position, this.saved);
    if (response.code === RESULT.partialResults) this.references += response.referrals.length;
    if (!this.#task.isWarmup) this.#session.host.countOperation(fault === undefined);
    return this.#count(response, fault, serviceMs);
  }

  #count(response: Response, fault: string | undefined, serviceMs: number): RowRecorder {
    const row = this.#task.record(response.code, fault === undefined, serviceMs);
    row.counts.entries += this.entries;
    row.counts.references += this.references;
    if (fault !== undefined || response !== PLAIN_SUCCESS)
      this.#session.seqContext.noteDetails(row, response, fault, this);
    if (this.action.op.save !== undefined) this.#save(this.action.op.save);
    return row;
  }

  #save(name: string): void {
    if (this.firstDn === undefined) return this.#task.walk.skipRest();
    this.saved = new Map(this.saved).set(name, this.firstDn);
    if (this.#task.isSetup) this.#memory.savedInSetup = this.saved;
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
