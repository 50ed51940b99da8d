import { responseOf, type Response } from '@charge/ldap/protocol/response';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import type { ConnectFault } from '@charge/wire/sockets/connect-fault';
import { Connection } from '@charge/ldap/wire/connection';
import { Dial } from '@charge/ldap/wire/dial';
import type { Endpoint, TlsSettings } from '@charge/wire/sockets/endpoint';
import { entryOf } from '@charge/util/collections';
import type { KnownHost } from './known-hosts.ts';
import type { SeqContext } from '../../ldap/seq-context.ts';

const AVOID_FAILED_HOST_MS = 1000;
const CANCELLED = responseOf(RESULT.connectError, 'the run was stopped');

/** Opens one thread's connections: chooses the host, tries the others when it fails, and counts all of that. */
export class Connector {
  /** Of the present connection, or of the last one. */
  host: KnownHost;
  readonly #seqContext: SeqContext;
  readonly #hosts: KnownHost[];
  readonly #isRoundRobin: boolean;
  readonly #settle: (outcome: Connection | Response) => void;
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
  #dial: Dial | undefined;
  #mayResume = false;
  /** The host that the thread is moving away from, if it ends up at another. */
  #left: KnownHost | undefined;

  /** `settle` is called once for each call of `open`, and never during it. */
  constructor(
    seqContext: SeqContext,
    hosts: KnownHost[],
    thread: number,
    settle: (outcome: Connection | Response) => void,
  ) {
    this.#seqContext = seqContext;
    this.#hosts = this.#candidates = hosts;
    this.#settle = settle;
    this.#isRoundRobin = seqContext.server.balance === 'round-robin';
    this.host = hosts[this.#isRoundRobin ? thread % hosts.length : 0];
  }

  noteLoss(): void {
    this.#wasLost = true;
    this.#noteLeaving(this.host, this.#seqContext.network.clock.now());
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#dial?.fail(CANCELLED);
  }

  open(): void {
    if (this.#hosts.length > 1) this.#candidates = this.#inOrderOfChoice();
    this.#tried = 0;
    this.#left = this.#wasLost || !this.#isRoundRobin ? this.host : undefined;
    this.#dialNext();
  }

  /** After a loss, and always in round-robin, the next host comes first. */
  #inOrderOfChoice(): KnownHost[] {
    const hosts = this.#hosts;
    const now = this.#seqContext.network.clock.now();
    const next = hosts.indexOf(this.host) + Number(this.#wasLost || (this.#isRoundRobin && this.#hasOpened));
    const rank = (host: KnownHost): number =>
      host.avoidUntil > now ? 2 : host === hosts[0] && now >= this.#failbackAt ? 0 : 1;
    return hosts.map((_, index) => hosts[(next + index) % hosts.length]).sort((a, b) => rank(a) - rank(b));
  }

  #dialNext(): void {
    this.#dial = new Dial(this.#endpointAt(this.#candidates[this.#tried]), this.#seqContext.network, this.#onDialled);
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
    const now = this.#seqContext.network.clock.now();
    const elapsedMs = (this.#dial as Dial).elapsedMs(now);
    this.#dial = undefined;
    if (outcome instanceof Connection) {
      const { counts } = this.#seqContext.connectRow.record(now, RESULT.success, true, elapsedMs);
      if (outcome.isResumed) counts.resumed++;
      if (this.#mayResume) host.noteResumption(outcome.isResumed);
      this.#arrive(host, now);
      return this.#settle(outcome);
    }
    if (this.#isCancelled) return this.#settle(CANCELLED);
    const failure = this.#countFailure(host, outcome, elapsedMs, now);
    // Another host would not help this machine.
    if (outcome.shortage) return this.#settle(failure);
    host.avoidUntil = now + AVOID_FAILED_HOST_MS;
    this.#noteLeaving(host, now);
    this.#left ??= host;
    if (this.#tried < this.#candidates.length) this.#dialNext();
    else this.#settle(failure);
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

  #countFailure(host: KnownHost, { message, shortage }: ConnectFault, elapsedMs: number, now: number): Response {
    const { connectRow, context } = this.#seqContext;
    const code = shortage ? RESULT.localError : RESULT.connectError;
    const fault = `${host.name}: ${message}`;
    const sample = { matchedDn: '', example: `connect ${host.name}` };
    const { counts } = connectRow.record(now, code, false, elapsedMs);
    if (!counts.warmup) context.recorder.errors.count(connectRow.index, code, fault, 1, () => sample);
    if (shortage) {
      const text = `Connections failed through no fault of the server, because ${message}.`;
      context.recorder.warn({ code: `${shortage}Exhausted`, message: text });
    }
    return responseOf(code, fault);
  }
}
