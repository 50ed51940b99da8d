import {
  accountVerdict,
  Connection,
  Dial,
  OP_TAG,
  type Network,
  pagingCookie,
  PendingRequest,
  PLAIN_SUCCESS,
  reasonsOf,
  responseOf,
  withControlFailure,
  type Response,
} from '@charge/ldap';
import { RESULT, resultName } from '@charge/ldap/syntax';
import { LONGEST_REQUEST_TEXT, NO_TIME, type ReplayedConnection, type RowRecorder, type Turn } from '@charge/load';
import { ACTION, NONE, REBIND_LABEL, type Login, type ReplayStep } from '@charge/plan';
import type { BerWriter } from '@charge/wire/ber';
import { Connector } from '../../common/hosts/connector.ts';
import type { SeqContext } from '../../common/hosts/seq-context.ts';
import type { Fault } from '../ops/faults.ts';
import { responseTo, STOPPED } from '../ops/stopped.ts';
import { describeBind, nameOf, type ReplayLogins } from './logins.ts';
import { describeStep, faultOf, hasOtherCount, responseTagOf, writeStep } from './steps.ts';

/** What the connections of one replay share in a worker. */
export interface ReplayContext {
  seqContext: SeqContext & { network: Network };
  logins: ReplayLogins;
}

const ANONYMOUS = JSON.stringify({ dn: '' });
const ENDED_BY_CLIENT = responseOf(RESULT.abandoned);
/** No request of a replay gets this id, so abandoning it does nothing. */
const UNUSED_ID = 2 ** 31 - 1;
const MOST_COOKIES = 100;

class SentRequest extends PendingRequest {
  constructor(
    readonly owner: LdapReplayedConnection,
    readonly turn: Turn,
    readonly cookie: Uint8Array | undefined,
  ) {
    super();
  }

  write(out: BerWriter): void {
    writeStep(out, this.turn.step, this.cookie);
  }

  describe(): string {
    return describeStep(this.turn.step);
  }

  override onResponse(response: Response, now: number): void {
    this.owner.onResponse(this, response, now);
  }
}

/** One connection of a source. If it is lost, or the replay has missed its start, it is opened and bound when it is needed. */
export class LdapReplayedConnection implements ReplayedConnection {
  readonly #shared: ReplayContext;
  readonly #connector: Connector<Connection>;
  #onDialled: ((outcome: Connection | Response) => void) | undefined;
  #connection: Connection | undefined;
  #login = ANONYMOUS;
  #isClosed = false;
  /** The unanswered requests: the latest, and by their `op` the earlier ones. Keeping others slows the garbage collector. */
  #latest: SentRequest | undefined;
  #earlier: Map<number, SentRequest> | undefined;
  #answeredOp = NONE;
  #answeredId = UNUSED_ID;
  #cookies: Map<number, Uint8Array> | undefined;

  constructor(shared: ReplayContext, number: number) {
    const { seqContext } = shared;
    this.#shared = shared;
    this.#connector = new Connector<Connection>(seqContext, seqContext.hosts, number, {
      dial: (endpoint, settle) => new Dial(endpoint, seqContext.network, settle),
      onOpened: (connection) => this.#onDialled?.(connection),
      onFailure: (failure) => this.#onDialled?.(this.#isClosed ? STOPPED : responseTo(failure)),
    });
  }

  async prepareFor({ login, request }: ReplayStep): Promise<boolean> {
    return (await (request.length === 0 ? this.#open() : this.bindAs(JSON.parse(login)))) instanceof Connection;
  }

  perform(turn: Turn): void {
    const { action, login, request } = turn.step;
    if (action === ACTION.end) return this.#end(turn);
    if (action === ACTION.notice) return this.#abandon(turn);
    this.#closeIfLoginEnds();
    if (action === ACTION.open) return void this.#open().then(() => turn.end(this.#now()));
    if (request.length === 0) return void this.#bind(turn);
    if (this.#connection !== undefined && login === this.#login) this.#send(turn, this.#connection);
    else void this.#sendOnceBound(turn);
  }

  close(): void {
    this.#isClosed = true;
    this.#connector.cancel();
    this.#connection?.close(STOPPED);
    this.#connection = undefined;
  }

  /** Opens the connection if need be, and binds it. The bind is counted in the row `rebind`. */
  async bindAs(login: Login): Promise<Connection | Response> {
    const connection = await this.#open();
    if (!(connection instanceof Connection) || JSON.stringify(login) === this.#login) return connection;
    const { seqContext, logins } = this.#shared;
    const { response, sentAt, serviceMs } = await logins.bind(connection, login);
    if (response === STOPPED) return STOPPED;
    const [ok, wasSent] = [response.code === RESULT.success, !Number.isNaN(sentAt)];
    const row = seqContext
      .row(REBIND_LABEL)
      .record(this.#now(), resultName(response.code), ok, wasSent ? serviceMs : NO_TIME);
    if (wasSent && !row.counts.warmup) this.#connector.host.recorder.record(ok, serviceMs);
    this.#noteDetails(row, response, ok ? undefined : { message: response.message }, () => describeBind(login));
    this.#noteBind(login, response);
    return ok ? connection : response;
  }

  onResponse(request: SentRequest, given: Response, now: number): void {
    const { turn, entries } = request;
    const { step } = turn;
    if (request === this.#latest) this.#latest = undefined;
    else this.#earlier?.delete(step.op);
    this.#answeredOp = step.op;
    this.#answeredId = request.id;
    // The source's client has closed its connection, or the replay is over.
    const isOver = step.action === ACTION.subscription && (this.#isClosed || given.code === RESULT.abandoned);
    const response = isOver ? ENDED_BY_CLIENT : given === PLAIN_SUCCESS ? given : withControlFailure(given);
    if (response.controls !== undefined) this.#keepCookie(step.op, response);
    const fault = faultOf(step, response, entries, false);
    // A request that is abandoned at once may leave in the same write as its abandon.
    const serviceMs = step.action === ACTION.request ? Math.max(0, now - request.sentAt) : NO_TIME;
    const row = turn.record(
      resultName(response.code),
      fault === undefined,
      serviceMs,
      now,
      this.#connector.host.recorder,
      request,
    );
    const { counts } = row;
    counts.entries += entries;
    counts.references += request.references;
    if (fault === undefined && request.responseTag === OP_TAG.searchDone && step.action === ACTION.request) {
      if (entries === 0) counts.emptySearches++;
      if (hasOtherCount(step, entries)) counts.otherCounts++;
    }
    if (response !== PLAIN_SUCCESS || fault !== undefined)
      this.#noteDetails(row, response, fault, () => request.describe());
    turn.end(now);
  }

  #now(): number {
    return this.#shared.seqContext.context.clock.now();
  }

  async #open(): Promise<Connection | Response> {
    if (this.#isClosed) return STOPPED;
    if (this.#connection) return this.#connection;
    return new Promise((resolve) => {
      this.#onDialled = (outcome) => {
        if (outcome instanceof Connection)
          [this.#connection, this.#login, outcome.onLost] = [outcome, ANONYMOUS, this.#onLost];
        resolve(outcome);
      };
      this.#connector.open();
    });
  }

  readonly #onLost = (): void => {
    this.#connector.noteLoss();
    this.#connection = this.#cookies = undefined;
  };

  /** The next request opens and binds another. A connection that is in use is left to the server. */
  #closeIfLoginEnds(): void {
    if (!this.#connection?.isLoginEnding || !this.#connection.isIdle || this.#cookies?.size) return;
    this.#connection.close();
    this.#connection = undefined;
  }

  #send(turn: Turn, connection: Connection): void {
    const { step } = turn;
    const cookie = step.target === NONE ? undefined : this.#cookies?.get(step.target);
    if (step.target !== NONE && !this.#cookies?.delete(step.target)) {
      turn.rowAt(this.#now()).counts.skippedPages++;
      return turn.end(this.#now());
    }
    const request = new SentRequest(this, turn, cookie);
    request.responseTag = responseTagOf(step);
    request.timeoutMs = step.action === ACTION.request ? this.#shared.seqContext.server.timeoutMs : Infinity;
    if (this.#latest) (this.#earlier ??= new Map()).set(this.#latest.turn.step.op, this.#latest);
    this.#latest = request;
    const now = this.#now();
    connection.send(request, request);
    turn.noteSent(now);
    turn.proceed(now);
  }

  async #sendOnceBound(turn: Turn): Promise<void> {
    const outcome = await this.bindAs(JSON.parse(turn.step.login));
    if (outcome instanceof Connection) return this.#send(turn, outcome);
    const isOfBind = outcome !== STOPPED && this.#connection !== undefined;
    const cause = outcome.message && `: ${outcome.message}`;
    const why = isOfBind ? responseOf(outcome.code, `not sent, because its account could not bind${cause}`) : outcome;
    this.#endUnsent(turn, why, () => describeStep(turn.step));
  }

  async #bind(turn: Turn): Promise<void> {
    const login: Login = JSON.parse(turn.step.login);
    const describe = (): string => describeBind(login);
    const connection = this.#connection ?? (await this.#open());
    if (!(connection instanceof Connection)) return this.#endUnsent(turn, connection, describe);
    const { response, sentAt, serviceMs, ownWorkMs } = await this.#shared.logins.bind(
      connection,
      login,
      turn.step.controls,
    );
    if (Number.isNaN(sentAt)) return this.#endUnsent(turn, response, describe);
    const [now, fault] = [this.#now(), faultOf(turn.step, response, 0, true)];
    turn.addOwnWork(ownWorkMs);
    turn.noteSent(sentAt);
    const row = turn.record(
      resultName(response.code),
      fault === undefined,
      serviceMs,
      now,
      this.#connector.host.recorder,
      { describe },
    );
    this.#noteDetails(row, response, fault, describe);
    this.#noteBind(login, response);
    turn.end(now);
  }

  #noteBind(login: Login, response: Response): void {
    const { code } = response;
    const { seqContext, logins } = this.#shared;
    const { context } = seqContext;
    this.#login = code === RESULT.success && login.password === undefined ? JSON.stringify(login) : ANONYMOUS;
    if (code !== RESULT.success && accountVerdict(response) && context.origin !== Infinity && logins.isService(login))
      context.abort(
        `The server no longer accepts the password of ${nameOf(login)}. The run was stopped, to protect the account.`,
      );
  }

  #abandon(turn: Turn): void {
    const { target } = turn.step;
    const pending = this.#latest?.turn.step.op === target ? this.#latest : this.#earlier?.get(target);
    if (pending) this.#connection?.abandon(pending);
    else this.#connection?.abandonId(target === this.#answeredOp ? this.#answeredId : UNUSED_ID);
    turn.end(this.#now());
  }

  #end(turn: Turn): void {
    const connection = this.#connection;
    const hasUnbind = connection !== undefined && turn.step.kind !== NONE;
    this.#isClosed = true;
    if (hasUnbind) connection.unbind();
    this.close();
    if (hasUnbind) turn.record('success', true, NO_TIME, this.#now(), this.#connector.host.recorder);
    turn.end(this.#now());
  }

  #endUnsent(turn: Turn, why: Response, describe: () => string): void {
    const now = this.#now();
    if (why !== STOPPED)
      this.#noteDetails(
        turn.record(resultName(why.code), false, NO_TIME, now),
        why,
        { message: why.message },
        describe,
      );
    turn.end(now);
  }

  #keepCookie(op: number, response: Response): void {
    let cookie;
    try {
      cookie = pagingCookie(response);
    } catch {
      // The further pages are counted as not sent.
      return;
    }
    if (cookie.length === 0) return;
    if (!this.#cookies || this.#cookies.size >= MOST_COOKIES) this.#cookies = new Map();
    this.#cookies.set(op, cookie);
  }

  #noteDetails({ counts }: RowRecorder, response: Response, fault: Fault | undefined, describe: () => string): void {
    for (const reason of reasonsOf(response)) counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
    if (fault === undefined || counts.warmup) return;
    const sample = () => ({ matchedDn: response.matchedDn, example: describe().slice(0, LONGEST_REQUEST_TEXT) });
    this.#shared.seqContext.context.recorder.errors.count(
      counts.row,
      fault.name ?? resultName(response.code),
      fault.message,
      1,
      sample,
    );
  }
}
