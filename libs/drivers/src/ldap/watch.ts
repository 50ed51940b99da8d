import { BerWriter, writeNode, type BerReader } from '@charge/wire/ber';
import {
  dirSyncResult,
  EntryReader,
  OP_TAG,
  PendingRequest,
  PLAIN_SUCCESS,
  readSyncInfo,
  responseOf,
  type Connection,
  type Response,
} from '@charge/ldap';
import { RESULT } from '@charge/ldap/syntax';
import { counted } from '@charge/util';
import type { Clock, Timer } from '@charge/util/clock';
import { NO_TIME, type Row, type RowRecorder } from '@charge/load';
import { REFRESH_UNFINISHED } from './hints.ts';
import { controlsOf, withControls } from './ops/compiled-op.ts';
import { DeliveryTimer } from './ops/delivery-timer.ts';
import { resultFault, type Fault } from './ops/faults.ts';
import type { OpInstance } from './ops/op-instance.ts';
import { WATCH_MODES, type CookieJar, type WatchMode } from './ops/watch-modes.ts';
import { STOPPED } from './ops/stopped.ts';
import type { ConnectionUser, Session } from './session.ts';

export interface WatchOwner {
  /** Once for each subscription, when it ends. `serviceMs` is the time that its first content took. */
  record(response: Response, fault: Fault | undefined, serviceMs: number, now: number): RowRecorder;
  /** `unsent` says why it ends without a subscription. */
  end(now: number, unsent?: Response): void;
}

const DEFAULT_POLL_MS = 1000;
const RESUME_AFTER_MS = 100;
/** After any other result, subscribing again would only be refused again. */
const WORTH_RESUMING: number[] = [
  RESULT.success,
  RESULT.serverDown,
  RESULT.connectError,
  RESULT.timeout,
  RESULT.timeLimitExceeded,
  RESULT.unavailable,
  RESULT.busy,
  RESULT['e-syncRefreshRequired'],
];
const ENDED_BY_SERVER = 'the server ended the watch';

const entry = new EntryReader();

/** One `watch` op: subscribes to changes, counts them, and subscribes again when that is lost. It keeps no entries. */
export class Watch extends PendingRequest implements ConnectionUser, CookieJar {
  readonly isBinding = false;
  readonly #instance: OpInstance;
  readonly #owner: WatchOwner;
  readonly #mode: WatchMode;
  readonly #clock: Clock;
  readonly #row: Row;
  #delivery: DeliveryTimer | undefined;
  #cookie: BerWriter | undefined;
  /** The cookie stands for the whole content, so that every entry from here on is a change. */
  #isInSync = false;
  #hasSubscribed = false;
  #isStopping = false;
  #endTimer: Timer | undefined;
  #loginTimer: Timer | undefined;
  /** Until the next poll, or the next subscription. */
  #pause: Timer | undefined;

  // Of the present subscription.
  #connection: Connection | undefined;
  #isLoading = false;
  #loadingMs = 0;
  #contentEntries = 0;
  #polls = 0;

  constructor(
    instance: OpInstance,
    readonly session: Session,
    owner: WatchOwner,
  ) {
    super();
    const { op, where } = instance.compiled;
    this.#instance = instance;
    this.#owner = owner;
    this.#mode = WATCH_MODES[op.watchMode ?? 'syncrepl'];
    this.#clock = where.context.clock;
    this.#row = where.context.recorder.row({ seq: where.seq.name, label: op.label, server: where.seq.server });
    this.responseTag = OP_TAG.searchDone;
    this.onMessage = (tag, reader, now) => this.#read(tag, reader, now);
  }

  start(): void {
    this.session.releaseIfLoginEnds();
    this.session.acquire(this);
  }

  stop(now: number): void {
    if (!this.#delivery?.waitThen(now, (time) => this.#leave(time))) this.#leave(now);
  }

  /** Like any request under way, first content that is still coming gets its time. */
  #leave(now: number): void {
    if (this.#isStopping) return;
    this.#isStopping = true;
    if (this.#pause !== undefined) this.#finish(now);
    else if (!this.#isLoading) this.#connection?.abandon(this);
  }

  onConnection(connection: Connection): void {
    const now = this.#clock.now();
    if (this.#isStopping) return this.#finish(now);
    if (!this.#hasSubscribed) this.#begin(now);
    this.#connection = connection;
    this.#isLoading = this.#mode.hasFirstContent;
    this.#isInSync = !this.#isLoading || (this.#isInSync && this.#cookie !== undefined);
    this.#loadingMs = this.#contentEntries = this.#polls = this.entries = 0;
    const { loginUsableUntil } = connection;
    if (loginUsableUntil !== Infinity) this.#loginTimer = this.#clock.at(loginUsableUntil, (time) => this.#move(time));
    this.#send(connection);
  }

  /** Subscribes again on a new connection, before the server closes this one for its ticket. */
  #move(now: number): void {
    const connection = this.#connection;
    if (connection === undefined || this.#isStopping) return;
    this.#clock.cancel(this.#pause);
    this.#pause = undefined;
    this.#forgetPartialCookie();
    this.#recordSubscription(PLAIN_SUCCESS, undefined, now);
    connection.abandon(this);
    this.start();
  }

  /** First content that was cut off is loaded again from its start, unless it is polled. */
  #forgetPartialCookie(): void {
    if (!this.#isInSync && !this.#mode.isPolled) this.#cookie = undefined;
  }

  /** The row of connections counts each attempt to come back, so the watch's own row does not. */
  onNoConnection(why: Response): void {
    const now = this.#clock.now();
    if (this.#hasSubscribed && WORTH_RESUMING.includes(why.code) && why !== STOPPED) return this.#resume(now);
    this.#finish(now, why);
  }

  override onResponse(response: Response, now: number): void {
    if (this.#connection === undefined) return;
    if (response.code === RESULT.abandoned) return this.#finish(now);
    if (response.code === RESULT.success && this.#mode.isPolled) this.#onPolled(response, now);
    else this.#fail(response, now);
  }

  keepCookie(bytes: Buffer, at: number, end: number): void {
    const cookie = (this.#cookie ??= new BerWriter(end - at));
    cookie.truncate(0);
    cookie.copy(bytes, at, end);
  }

  #begin(now: number): void {
    const { compiled } = this.#instance;
    const { stamp, forMs } = compiled.op;
    this.#hasSubscribed = true;
    if (stamp !== undefined) this.#delivery = new DeliveryTimer(this.#instance, stamp, this.#mode, now);
    if (forMs !== undefined) this.#endTimer = this.#clock.at(now + forMs, (time) => this.stop(time));
  }

  #send(connection: Connection): void {
    const { compiled } = this.#instance;
    this.timeoutMs = this.#mode.hasFirstContent ? compiled.timeoutMs : Infinity;
    try {
      const set = this.#instance.set();
      const controls = [this.#mode.control(this.#cookie?.toBuffer()), ...controlsOf(set)];
      const nodes = withControls([compiled.definition.request(compiled.partsOf(set))], controls);
      connection.send(this, { write: (out) => nodes.forEach((node) => writeNode(out, node)) });
    } catch (error) {
      this.#fail(responseOf(RESULT.localError, (error as Error).message), this.#clock.now());
    }
  }

  #read(tag: number, reader: BerReader, now: number): void {
    if (tag === OP_TAG.searchEntry) {
      const state = this.#mode.stateOf(entry.open(reader), this);
      if (!this.#isInSync) this.#contentEntries++;
      else if (state !== 'unchanged') this.#row.at(now).counts.changes++;
      if (state === 'written') this.#delivery?.record(entry, now, !this.#isInSync);
    } else if (tag === OP_TAG.intermediateResponse) {
      const info = readSyncInfo(reader);
      if (info?.cookie) this.keepCookie(info.cookie, 0, info.cookie.length);
      if (info?.deletes && this.#isInSync) this.#row.at(now).counts.changes += info.deletes;
      if (!info?.isRefreshDone || !this.#isLoading) return;
      this.#loadingMs = now - this.sentAt;
      this.#isLoading = false;
      this.#isInSync = true;
      this.#delivery?.expectFrom(now);
      this.timeoutMs = Infinity;
      if (this.#isStopping) this.#connection?.abandon(this);
    }
  }

  #onPolled(response: Response, now: number): void {
    const connection = this.#connection as Connection;
    const result = dirSyncResult(response);
    if (!result) return this.#fail(responseOf(RESULT.decodingError, 'the answer has no DirSync cookie'), now);
    this.keepCookie(result.cookie, 0, result.cookie.length);
    this.#polls++;
    if (this.#isLoading) this.#loadingMs += now - this.sentAt;
    this.#isLoading &&= result.hasMore;
    this.#isInSync ||= !result.hasMore;
    if (this.#isInSync) this.#delivery?.expectFrom(now);
    if (this.#isStopping) return this.#finish(now);
    if (result.hasMore) return this.#send(connection);
    this.#pauseUntil(this.sentAt + (this.#instance.compiled.op.everyMs ?? DEFAULT_POLL_MS), () =>
      this.#send(connection),
    );
  }

  #fail(response: Response, now: number): void {
    const { compiled } = this.#instance;
    const isExpected = compiled.op.expect?.includes(response.code) === true && response.code !== RESULT.success;
    const fault = this.#faultOf(response);
    // 389 DS refuses a subscriber so while it has too many, and may still count the one that was lost.
    const isFull = this.#isInSync && this.#cookie !== undefined && response.code === RESULT.unwillingToPerform;
    const canResume = response !== STOPPED && (isFull || WORTH_RESUMING.includes(response.code));
    // A cookie that is too old is refused. The next subscription loads the whole content again.
    if (response.code === RESULT['e-syncRefreshRequired']) this.#cookie = undefined;
    this.#forgetPartialCookie();
    this.#recordSubscription(response, isExpected ? undefined : fault, now);
    if (canResume || this.#isStopping) this.#resume(now);
    // The next iteration would subscribe again at once, and flood the server with requests that it refuses.
    else this.#pauseUntil(now + RESUME_AFTER_MS, () => this.#finish(this.#clock.now()));
  }

  #faultOf(response: Response): Fault {
    if (response.code === RESULT.success) return { message: ENDED_BY_SERVER };
    const isUnfinished =
      response.code === RESULT.timeout && this.#isLoading && !this.#mode.isPolled && this.entries > 0;
    if (!isUnfinished) return resultFault(response, this.#instance.compiled.op);
    const entries = counted(this.entries, 'entry', 'entries');
    return { message: `${entries} came within ${this.timeoutMs / 1000} s, ${REFRESH_UNFINISHED}` };
  }

  #resume(now: number): void {
    if (this.#isStopping) this.#finish(now);
    else this.#pauseUntil(now + RESUME_AFTER_MS, () => this.start());
  }

  #pauseUntil(time: number, then: () => void): void {
    this.#pause = this.#clock.at(time, () => {
      this.#pause = undefined;
      then();
    });
  }

  #recordSubscription(response: Response, fault: Fault | undefined, now: number): void {
    const hasTime = this.#mode.hasFirstContent && !this.#isLoading;
    this.#connection = undefined;
    this.#clock.cancel(this.#loginTimer);
    const { counts } = this.#owner.record(response, fault, hasTime ? this.#loadingMs : NO_TIME, now);
    counts.entries += this.#contentEntries;
    counts.pages += this.#polls;
  }

  #finish(now: number, unsent?: Response): void {
    this.#clock.cancel(this.#endTimer);
    this.#clock.cancel(this.#pause);
    this.#pause = undefined;
    this.#delivery?.close(now);
    if (this.#connection !== undefined) this.#recordSubscription(PLAIN_SUCCESS, undefined, now);
    this.#owner.end(now, unsent);
  }
}
