import { responseOf, type Response } from '@charge/ldap/protocol/response';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import type { ConnectFault } from '@charge/ldap/wire/connect-fault';
import { Connection } from '@charge/ldap/wire/connection';
import { Dial } from '@charge/ldap/wire/dial';
import type { KnownHost, SeqContext } from './seq-context.ts';

const AVOID_FAILED_HOST_MS = 1000;
const NO_CONNECTION = responseOf(RESULT.connectError);

/** Opens one thread's connections: chooses the host, tries the others when it fails, and counts all of that. */
export class Connector {
  /** Of the present connection, or of the last attempt. */
  host: KnownHost;
  readonly #seqContext: SeqContext;
  readonly #hosts: KnownHost[];
  readonly #isRoundRobin: boolean;
  #hasOpened = false;
  #wasLost = false;
  #dial: Dial | undefined;
  #isCancelled = false;

  constructor(seqContext: SeqContext, hosts: KnownHost[], thread: number) {
    this.#seqContext = seqContext;
    this.#hosts = hosts;
    this.#isRoundRobin = seqContext.server.balance === 'round-robin';
    this.host = hosts[this.#isRoundRobin ? thread % hosts.length : 0];
  }

  noteLoss(): void {
    this.#wasLost = true;
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#dial?.fail({ message: 'the run was stopped' });
  }

  async open(isWarmup: boolean): Promise<Connection | Response> {
    const candidates = this.#candidates();
    let left = this.#wasLost || !this.#isRoundRobin ? this.host : undefined;
    let failure = NO_CONNECTION;
    for (const host of candidates) {
      const startedAt = this.#seqContext.network.clock.now();
      const outcome = await new Promise<Connection | ConnectFault>((settle) => {
        this.#dial = new Dial(host.nextEndpoint(), this.#seqContext.network, settle);
      });
      const now = this.#seqContext.network.clock.now();
      this.#dial = undefined;
      if (outcome instanceof Connection) {
        this.#seqContext.connectRow.during(isWarmup).record(RESULT.success, true, now - startedAt);
        this.#arrive(host, left, now);
        return outcome;
      }
      if (this.#isCancelled) break;
      failure = this.#countFailure(host, outcome, now - startedAt, isWarmup);
      // Another host would not help this machine.
      if (outcome.shortage) break;
      host.avoidUntil = now + AVOID_FAILED_HOST_MS;
      left ??= host;
    }
    return failure;
  }

  /** After a loss, and always in round-robin, the next host comes first. */
  #candidates(): KnownHost[] {
    const hosts = this.#hosts;
    if (hosts.length === 1) return hosts;
    const first = hosts.indexOf(this.host) + Number(this.#wasLost || (this.#isRoundRobin && this.#hasOpened));
    const now = this.#seqContext.network.clock.now();
    return hosts
      .map((_, index) => hosts[(first + index) % hosts.length])
      .sort((a, b) => Number(a.avoidUntil > now) - Number(b.avoidUntil > now));
  }

  #arrive(host: KnownHost, left: KnownHost | undefined, now: number): void {
    const { recorder, origin } = this.#seqContext.context;
    host.counts.connections++;
    if (this.#wasLost) recorder.delta.reconnects++;
    if (left && left !== host) recorder.failover(now - origin, host.counts.server, left.name, host.name);
    this.host = host;
    this.#hasOpened = true;
    this.#wasLost = false;
  }

  #countFailure(host: KnownHost, { message, shortage }: ConnectFault, elapsedMs: number, isWarmup: boolean): Response {
    const { connectRow, context } = this.#seqContext;
    const code = shortage ? RESULT.localError : RESULT.connectError;
    const sample = { matchedDn: '', example: `connect ${host.name}` };
    connectRow.during(isWarmup).record(code, false, elapsedMs);
    if (!isWarmup) context.recorder.errors.count(connectRow.index, code, `${host.name}: ${message}`, 1, () => sample);
    if (shortage) {
      const text = `Connections failed through no fault of the server, because ${message}.`;
      context.recorder.warn({ code: `${shortage}Exhausted`, message: text });
    }
    return responseOf(code, `${host.name}: ${message}`);
  }
}
