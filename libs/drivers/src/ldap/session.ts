import type { Hole } from '@charge/wire/ber';
import { Connection, Dial, responseOf, type Response } from '@charge/ldap';
import { RESULT, resultName, type LdapUrl } from '@charge/ldap/syntax';
import { REBIND_LABEL } from '@charge/plan';
import type { Clock, Timer } from '@charge/util/clock';
import { entryOf } from '@charge/util';
import { NO_TIME } from '@charge/load';
import { Backoff } from '../common/hosts/backoff.ts';
import { Connector } from '../common/hosts/connector.ts';
import type { KnownHost } from '../common/hosts/known-hosts.ts';
import { noteDetails } from './ops/details.ts';
import { resultFault } from './ops/faults.ts';
import { OpInstance } from './ops/op-instance.ts';
import { RequestSeries } from './ops/request-series.ts';
import { responseTo, STOPPED } from './ops/stopped.ts';
import { hostsAt } from './referral-hosts.ts';
import type { LdapSeqContext } from './seq-context.ts';

export interface ConnectionUser {
  /** Its op is a bind, which makes repeating an earlier one pointless. */
  readonly isBinding: boolean;
  onConnection(connection: Connection, session: Session): void;
  /** Its op was not sent. */
  onNoConnection(why: Response): void;
}

/** A connection's life differs from `max-age` by up to this share, so that those opened together end apart. */
const AGE_SPREAD = 0.1;
/** How often a replaced connection is looked at, until its last answer has come. */
const DRAIN_CHECK_MS = 10;

/** One thread's connection, opened when first needed and restored, bind included, when it is lost. */
export class Session {
  isClosed = false;
  readonly #connector: Connector<Connection>;
  readonly #clock: Clock;
  readonly #thread: number;
  readonly #backoff = new Backoff();
  #backoffTimer: Timer | undefined;
  /** Set only while it is ready for ops. */
  #connection: Connection | undefined;
  #rebinding: Connection | undefined;
  /** Replaced for their age or their ticket, while a pipeline still had requests on them. */
  #draining: Set<Connection> | undefined;
  #expiresAt = Infinity;
  #waiting: ConnectionUser[] = [];
  #lastFailure = STOPPED;
  /** The last successful bind. */
  #identity: OpInstance | undefined;
  /** Holds that bind, and is kept so that a login allocates nothing. */
  #lastBind: OpInstance | undefined;
  /** Connections to the hosts that referrals led to. */
  #peers: Map<KnownHost, Session> | undefined;

  constructor(
    readonly seqContext: LdapSeqContext,
    hosts: KnownHost[],
    thread: number,
  ) {
    this.#clock = seqContext.network.clock;
    this.#thread = thread;
    this.#connector = new Connector<Connection>(seqContext, hosts, thread, {
      dial: (endpoint, settle) => new Dial(endpoint, seqContext.network, settle),
      onOpened: (connection) => this.#onOpened(connection),
      onFailure: (failure) => this.#serveWaiting(responseTo(failure)),
    });
  }

  get host(): KnownHost {
    return this.#connector.host;
  }

  get isConnected(): boolean {
    return this.#connection !== undefined;
  }

  /** Undefined unless it is ready for ops. */
  get readyConnection(): Connection | undefined {
    return this.#connection;
  }

  acquire(user: ConnectionUser): void {
    if (this.#connection !== undefined) return user.onConnection(this.#connection, this);
    if (this.isClosed) return user.onNoConnection(STOPPED);
    if (this.#waiting.length === 0 && this.#failsAtOnce()) return user.onNoConnection(this.#lastFailure);
    if (this.#waiting.push(user) > 1) return;
    if (this.#backoff.notBefore === 0) this.#connector.open();
    else this.#openAfterBackoff();
  }

  connection(): Promise<Connection | Response> {
    this.releaseIfLoginEnds();
    return new Promise((settle) => this.acquire({ isBinding: false, onConnection: settle, onNoConnection: settle }));
  }

  /** Lets go of a connection that has reached its `max-age`. The next op opens another. */
  beginIteration(): void {
    if (this.#expiresAt !== Infinity && this.#clock.now() >= this.#expiresAt) this.#replace();
  }

  /** The same for one whose ticket is about to end, which cannot wait for the next iteration. */
  releaseIfLoginEnds(): void {
    if (this.#connection?.isLoginEnding) this.#replace();
  }

  #replace(): void {
    const connection = this.#connection;
    if (connection === undefined) return;
    this.#release();
    if (this.seqContext.seq.pipeline === 1) return connection.close();
    (this.#draining ??= new Set()).add(connection);
    this.#closeWhenIdle(connection);
  }

  /** A session with this thread's credentials at a host that the plan declares; undefined for any other. */
  peerAt(url: LdapUrl): Session | undefined {
    const hosts = hostsAt(this.seqContext.knownHosts, url, this.seqContext.server.name);
    if (hosts.length === 0) return undefined;
    return entryOf((this.#peers ??= new Map<KnownHost, Session>()), hosts[0], () => {
      const peer = new Session(this.seqContext, hosts, this.#thread);
      peer.#identity = this.#identity?.copy();
      peer.isClosed = this.isClosed;
      return peer;
    });
  }

  boundAs(bind: OpInstance): void {
    this.#identity = (this.#lastBind ??= new OpInstance()).copyFrom(bind);
    this.#closePeers();
  }

  /** The next connection starts anonymous. */
  forgetBind(): void {
    this.#identity = undefined;
    this.#closePeers();
  }

  /** False if no connection was open. Either way the thread is anonymous from here on. */
  unbind(controls: Hole | undefined): boolean {
    const connection = this.#connection;
    this.forgetBind();
    this.#release();
    connection?.unbind(controls);
    return connection !== undefined;
  }

  /** Closes a connection that turned out to be unusable. It counts as a failed attempt, so the next one waits. */
  reject(why: Response): void {
    const connection = this.#connection;
    this.#connection = undefined;
    this.#noteFailure(why);
    connection?.close();
  }

  close(): void {
    const connections = [this.#connection, this.#rebinding, ...(this.#draining ?? [])];
    const backoffTimer = this.#backoffTimer;
    this.isClosed = true;
    this.#connection = this.#backoffTimer = undefined;
    this.#connector.cancel();
    this.#closePeers();
    for (const connection of connections) connection?.close(STOPPED);
    this.#clock.cancel(backoffTimer);
    if (backoffTimer) this.#serveWaiting(STOPPED);
    this.seqContext.network.sweeper.stopIfIdle();
  }

  /** The connection is about to be closed in good order. */
  #release(): void {
    const connection = this.#connection;
    if (connection === undefined) return;
    this.#connection = connection.onLost = undefined;
    if (connection.hasAnswered) this.#backoff.succeeded();
  }

  /** Waiting for a timer also lets an op of several requests send its next one. */
  #closeWhenIdle(connection: Connection): void {
    this.#clock.after(DRAIN_CHECK_MS, () => {
      if (!connection.isIdle) return this.#closeWhenIdle(connection);
      this.#draining?.delete(connection);
      connection.close();
    });
  }

  #closePeers(): void {
    if (this.#peers === undefined) return;
    for (const peer of this.#peers.values()) peer.close();
    this.#peers = undefined;
  }

  #failsAtOnce(): boolean {
    return this.#backoff.notBefore > 0 && this.#backoff.failsAtOnce(this.#clock.now(), this.seqContext.seq);
  }

  #openAfterBackoff(): void {
    this.#backoffTimer = this.#clock.at(this.#backoff.notBefore, () => {
      this.#backoffTimer = undefined;
      this.#connector.open();
    });
  }

  #onOpened(outcome: Connection): void {
    outcome.onLost = this.#onLost;
    if (this.#identity === undefined || this.#waiting[0].isBinding) this.#serveWaiting(outcome);
    else void this.#rebind(outcome, this.#identity).then((result) => this.#serveWaiting(result));
  }

  #serveWaiting(outcome: Connection | Response): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    if (outcome instanceof Connection) {
      const { maxAgeMs } = this.host.server;
      this.#connection = outcome;
      if (maxAgeMs !== undefined) {
        const share = 1 + AGE_SPREAD * (2 * this.seqContext.jitter(this.#thread) - 1);
        this.#expiresAt = this.#clock.now() + maxAgeMs * share;
      }
      if (waiting.length === 1) return waiting[0].onConnection(outcome, this);
      return outcome.batch(() => waiting.forEach((user) => user.onConnection(outcome, this)));
    }
    const why = this.isClosed ? STOPPED : outcome;
    this.#noteFailure(why);
    for (const user of waiting) user.onNoConnection(why);
  }

  /** The connection if it is open and bound. Otherwise it is closed. */
  async #rebind(connection: Connection, identity: OpInstance): Promise<Connection | Response> {
    const series = new RequestSeries(identity);
    this.#rebinding = connection;
    const response = await series.run(connection);
    this.#rebinding = undefined;
    const ok = response.code === RESULT.success;
    const serviceMs = series.wasSent ? series.serviceMs : NO_TIME;
    const row = this.seqContext.row(REBIND_LABEL).record(this.#clock.now(), resultName(response.code), ok, serviceMs);
    const fault = ok ? undefined : resultFault(response, identity.compiled.op).message;
    noteDetails(row, response, fault, identity);
    if (series.wasSent && !row.counts.warmup) this.host.recorder.record(ok, serviceMs);
    if (ok && connection.isOpen) return connection;
    connection.close();
    if (ok) return responseOf(RESULT.serverDown, 'the server closed the connection at once');
    const cause = response.message && `: ${identity.maskSecretsIn(response.message)}`;
    return responseOf(response.code, `not sent, because the thread's bind could not be repeated${cause}`);
  }

  readonly #onLost = (why: Response): void => {
    const connection = this.#connection;
    this.#connector.noteLoss();
    // Otherwise it was lost during the repeated bind, whose failure is noted.
    if (connection === undefined) return;
    this.#connection = undefined;
    // A server that accepts connections only to drop them is as dead as one that refuses them.
    if (connection.hasAnswered) this.#backoff.succeeded();
    else if (why.code !== RESULT.timeout) this.#noteFailure(why);
  };

  #noteFailure(why: Response): void {
    this.#lastFailure = why;
    this.#backoff.failed(this.#clock.now(), this.seqContext.jitter(this.#thread));
  }
}
