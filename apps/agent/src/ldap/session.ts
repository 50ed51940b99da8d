import type { Hole } from '@charge/ldap/ber/template';
import { responseOf, type Response } from '@charge/ldap/protocol/response';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import type { LdapUrl } from '@charge/ldap/syntax/url';
import { Connection } from '@charge/ldap/wire/connection';
import { entryOf } from '@charge/util/collections';
import { NO_TIME } from '../load/recorder.ts';
import { Backoff } from './backoff.ts';
import { Connector } from './connector.ts';
import { noteDetails } from './ops/details.ts';
import { OpInstance } from './ops/op-instance.ts';
import { RequestSeries } from './ops/request-series.ts';
import type { KnownHost, SeqContext } from './seq-context.ts';

export interface ConnectionUser {
  /** Its op is a bind, which makes repeating an earlier one pointless. */
  readonly isBinding: boolean;
  readonly isWarmup: boolean;
  onConnection(connection: Connection): void;
  /** Its op was not sent. */
  onNoConnection(why: Response): void;
}

export const STOPPED = responseOf(RESULT.timeout, 'still unanswered when the run was stopped');

/** One thread's connection, opened when first needed and restored, bind included, when it is lost. */
export class Session {
  readonly #connector: Connector;
  readonly #backoff = new Backoff();
  /** Set only while it is ready for ops. */
  #connection: Connection | undefined;
  #rebinding: Connection | undefined;
  #waiting: ConnectionUser[] = [];
  #lastFailure = STOPPED;
  /** The last successful bind. */
  #identity: OpInstance | undefined;
  /** Holds that bind, and is kept so that a login allocates nothing. */
  #lastBind: OpInstance | undefined;
  /** Connections to the hosts that referrals led to. */
  #peers: Map<KnownHost, Session> | undefined;
  #isClosed = false;

  constructor(
    readonly seqContext: SeqContext,
    hosts: KnownHost[],
    thread: number,
  ) {
    this.#connector = new Connector(seqContext, hosts, thread);
  }

  get host(): KnownHost {
    return this.#connector.host;
  }

  acquire(user: ConnectionUser): void {
    if (this.#connection !== undefined) return user.onConnection(this.#connection);
    if (this.#isClosed) return user.onNoConnection(STOPPED);
    if (this.#waiting.length === 0 && this.#failsAtOnce()) return user.onNoConnection(this.#lastFailure);
    if (this.#waiting.push(user) === 1) void this.#serveWaiting(user);
  }

  connection(isWarmup: boolean): Promise<Connection | Response> {
    return new Promise((settle) =>
      this.acquire({ isBinding: false, isWarmup, onConnection: settle, onNoConnection: settle }),
    );
  }

  /** A session with this thread's credentials at a host that the plan declares; undefined for any other. */
  peerAt(url: LdapUrl): Session | undefined {
    const host = this.seqContext.declaredHost(url);
    if (!host) return undefined;
    return entryOf((this.#peers ??= new Map<KnownHost, Session>()), host, () => {
      const peer = new Session(this.seqContext, [host], 0);
      peer.#identity = this.#identity?.copy();
      peer.#isClosed = this.#isClosed;
      return peer;
    });
  }

  boundAs(bind: OpInstance): void {
    this.#identity = (this.#lastBind ??= new OpInstance()).copyFrom(bind);
    this.#closePeers();
  }

  /** False if no connection was open. Either way the thread is anonymous from here on. */
  unbind(controls: Hole | undefined): boolean {
    const connection = this.#connection;
    this.#connection = this.#identity = undefined;
    this.#closePeers();
    if (connection?.hasAnswered) this.#backoff.succeeded();
    connection?.unbind(controls);
    return connection !== undefined;
  }

  close(): void {
    const connection = this.#connection ?? this.#rebinding;
    this.#isClosed = true;
    this.#connection = undefined;
    this.#connector.cancel();
    this.#closePeers();
    connection?.close(STOPPED);
    this.seqContext.network.sweeper.stopIfIdle();
  }

  #closePeers(): void {
    if (this.#peers === undefined) return;
    for (const peer of this.#peers.values()) peer.close();
    this.#peers = undefined;
  }

  #failsAtOnce(): boolean {
    if (this.#backoff.notBefore === 0 || this.seqContext.seq.durationMs !== undefined) return false;
    const now = this.seqContext.network.clock.now();
    return now < this.#backoff.notBefore && this.#backoff.isHopeless(now);
  }

  async #serveWaiting(first: ConnectionUser): Promise<void> {
    const { notBefore } = this.#backoff;
    if (notBefore > 0) await new Promise((resolve) => this.seqContext.network.clock.at(notBefore, resolve));
    let outcome = this.#isClosed ? STOPPED : await this.#connector.open(first.isWarmup);
    if (outcome instanceof Connection) {
      const connection = outcome;
      connection.onLost = (why) => this.#onLost(connection, why);
      if (this.#identity && !first.isBinding && !this.#isClosed)
        outcome = await this.#rebind(connection, this.#identity, first.isWarmup);
      if (outcome !== connection || this.#isClosed) connection.close();
      else if (!connection.isOpen) outcome = responseOf(RESULT.serverDown, 'the server closed the connection at once');
    }
    if (this.#isClosed) outcome = STOPPED;

    const waiting = this.#waiting;
    this.#waiting = [];
    if (outcome instanceof Connection) {
      const connection = (this.#connection = outcome);
      connection.batch(() => waiting.forEach((user) => user.onConnection(connection)));
    } else {
      this.#lastFailure = outcome;
      this.#backoff.failed(this.seqContext.network.clock.now());
      for (const user of waiting) user.onNoConnection(outcome);
    }
  }

  async #rebind(connection: Connection, identity: OpInstance, isWarmup: boolean): Promise<Connection | Response> {
    identity.isWarmup = isWarmup;
    const series = new RequestSeries(identity);
    this.#rebinding = connection;
    const response = await series.run(connection);
    this.#rebinding = undefined;
    const ok = response.code === RESULT.success;
    const row = this.seqContext.rebindRow.during(isWarmup);
    row.record(response.code, ok, series.wasSent ? series.serviceMs : NO_TIME);
    noteDetails(row, response, ok ? undefined : response.message, identity);
    if (!isWarmup) this.host.countOperation(ok);
    if (ok) return connection;
    const cause = response.message && `: ${response.message}`;
    return responseOf(response.code, `not sent, because the thread's bind could not be repeated${cause}`);
  }

  #onLost(connection: Connection, why: Response): void {
    this.#connector.noteLoss();
    if (this.#connection !== connection) return;
    this.#connection = undefined;
    this.#lastFailure = why;
    // A server that accepts connections only to drop them is as dead as one that refuses them.
    if (connection.hasAnswered) this.#backoff.succeeded();
    else if (why.code !== RESULT.timeout) this.#backoff.failed(this.seqContext.network.clock.now());
  }
}
