import type { ConnectFault, Endpoint, TlsSettings } from '@charge/wire/sockets';
import { entryOf } from '@charge/util';
import type { KnownHost } from './known-hosts.ts';
import type { SeqContext } from './seq-context.ts';

const AVOID_FAILED_HOST_MS = 1000;

/** Why an op got no answer. */
export interface Failure {
  result: string;
  message: string;
}

/** An op that ends with this very failure before it was sent is not counted. */
export const STOPPED: Failure = { result: 'timeout', message: 'still unanswered when the run was stopped' };

/** A connection that is being opened. */
export interface Attempt {
  elapsedMs(now: number): number;
  fail(fault: ConnectFault): void;
}

/** A driver's part in connecting. One of the last two is called for each call of `open`, and never during it. */
export interface Dialer<Connection> {
  dial(endpoint: Endpoint, settle: (outcome: Connection | ConnectFault) => void): Attempt;
  onOpened(connection: Connection): void;
  onFailure(failure: Failure): void;
}

/** Opens one thread's connections: chooses the host, tries the others when it fails, and counts all of that. */
export class Connector<Connection extends { endpoint: Endpoint; isResumed?: boolean }> {
  /** Of the present connection, or of the last one. */
  host: KnownHost;
  readonly #seqContext: SeqContext;
  readonly #hosts: KnownHost[];
  readonly #isRoundRobin: boolean;
  readonly #dialer: Dialer<Connection>;
  #hasOpened = false;
  #wasLost = false;
  /** From then on, a new connection tries the first host again. */
  #failbackAt = Infinity;
  /** With `tls-resume`: each holds this thread's last TLS session with that host. */
  #tlsByHost: Map<KnownHost, TlsSettings> | undefined;
  #isCancelled = false;

  // Of the attempt under way.
  #candidates: KnownHost[];
  #tried = 0;
  #dial: Attempt | undefined;
  #mayResume = false;
  /** The host that the thread is moving away from, if it ends up at another. */
  #left: KnownHost | undefined;

  constructor(seqContext: SeqContext, hosts: KnownHost[], thread: number, dialer: Dialer<Connection>) {
    this.#seqContext = seqContext;
    this.#hosts = this.#candidates = hosts;
    this.#dialer = dialer;
    this.#isRoundRobin = seqContext.server.balance === 'round-robin';
    this.host = hosts[this.#isRoundRobin ? thread % hosts.length : 0];
  }

  noteLoss(): void {
    this.#wasLost = true;
    this.#noteLeaving(this.host, this.#seqContext.context.clock.now());
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#dial?.fail({ message: 'the run was stopped' });
  }

  /** A follow-up belongs to the op that used the last connection, and stays at its host. */
  open(isFollowUp = false): void {
    if (this.#hosts.length > 1) this.#candidates = this.#inOrderOfChoice(isFollowUp);
    this.#tried = 0;
    this.#left = this.#wasLost || !this.#isRoundRobin ? this.host : undefined;
    this.#dialNext();
  }

  /** After a loss, and always in round-robin, the next host comes first. */
  #inOrderOfChoice(isFollowUp: boolean): KnownHost[] {
    const hosts = this.#hosts;
    const now = this.#seqContext.context.clock.now();
    const next =
      hosts.indexOf(this.host) + Number(this.#wasLost || (this.#isRoundRobin && this.#hasOpened && !isFollowUp));
    const rank = (host: KnownHost): number =>
      host.avoidUntil > now ? 2 : host === hosts[0] && !isFollowUp && now >= this.#failbackAt ? 0 : 1;
    return hosts.map((_, index) => hosts[(next + index) % hosts.length]).sort((a, b) => rank(a) - rank(b));
  }

  #dialNext(): void {
    this.#dial = this.#dialer.dial(this.#endpointAt(this.#candidates[this.#tried]), this.#onDialled);
  }

  /** Each thread is a client of its own, so it resumes only its own sessions. */
  #endpointAt(host: KnownHost): Endpoint {
    const endpoint = host.nextEndpoint();
    const { tls } = endpoint;
    this.#mayResume = false;
    if (tls === undefined || !host.server.tlsResume) return endpoint;
    this.#tlsByHost ??= new Map();
    const own = entryOf(this.#tlsByHost, host, (): TlsSettings => ({ ...tls, resumption: {} }));
    // The certificate is kept once a handshake has succeeded.
    this.#mayResume = own.resumption?.certificate !== undefined;
    return { ...endpoint, tls: own };
  }

  readonly #onDialled = (outcome: Connection | ConnectFault): void => {
    const host = this.#candidates[this.#tried++];
    const now = this.#seqContext.context.clock.now();
    const elapsedMs = (this.#dial as Attempt).elapsedMs(now);
    this.#dial = undefined;
    if ('endpoint' in outcome) {
      const { counts } = this.#seqContext.connectRow.record(now, 'success', true, elapsedMs);
      if (outcome.isResumed) counts.resumed++;
      if (this.#mayResume) host.noteResumption(outcome.isResumed === true);
      this.#arrive(host, now);
      return this.#dialer.onOpened(outcome);
    }
    if (this.#isCancelled) return this.#dialer.onFailure(STOPPED);
    const failure = this.#countFailure(host, outcome, elapsedMs, now);
    // Another host would not help this machine.
    if (outcome.shortage) return this.#dialer.onFailure(failure);
    host.avoidUntil = now + AVOID_FAILED_HOST_MS;
    this.#noteLeaving(host, now);
    this.#left ??= host;
    if (this.#tried < this.#candidates.length) this.#dialNext();
    else this.#dialer.onFailure(failure);
  };

  #arrive(host: KnownHost, now: number): void {
    const { recorder, origin } = this.#seqContext.context;
    const left = this.#left;
    host.recorder.counts.connections++;
    if (this.#wasLost) recorder.delta.reconnects++;
    if (left && left !== host) recorder.failover(now - origin, host.server.name, left.name, host.name);
    // The thread may have passed over the first host without trying it, because another thread found it down.
    if (host === this.#hosts[0]) this.#failbackAt = Infinity;
    else if (this.#failbackAt === Infinity) this.#noteLeaving(this.#hosts[0], now);
    this.host = host;
    this.#hasOpened = true;
    this.#wasLost = false;
  }

  #noteLeaving(host: KnownHost, now: number): void {
    if (host === this.#hosts[0] && !this.#isRoundRobin) this.#failbackAt = now + (host.server.failbackMs ?? Infinity);
  }

  #countFailure(host: KnownHost, { message, shortage }: ConnectFault, elapsedMs: number, now: number): Failure {
    const { connectRow, context } = this.#seqContext;
    const result = shortage ? 'localError' : 'connectError';
    const fault = `${host.name}: ${message}`;
    const sample = { matchedDn: '', example: `connect ${host.name}` };
    const { counts } = connectRow.record(now, result, false, elapsedMs);
    if (!counts.warmup) context.recorder.errors.count(connectRow.index, result, fault, 1, () => sample);
    if (shortage) {
      const text = `Connections failed through no fault of the server, because ${message}.`;
      context.recorder.warn({ code: `${shortage}Exhausted`, message: text });
    }
    return { result, message: fault };
  }
}
