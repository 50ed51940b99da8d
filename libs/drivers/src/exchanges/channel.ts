import type { Timer } from '@charge/util/clock';
import type { Sockets } from '../common/protocol-driver.ts';
import { Backoff } from '../common/hosts/backoff.ts';
import { Connector, STOPPED, type Failure } from '../common/hosts/connector.ts';
import type { KnownHost } from '../common/hosts/known-hosts.ts';
import type { SeqContext } from '../common/hosts/seq-context.ts';
import { ExchangeSocket, type Question } from './socket.ts';

export interface Exchange {
  outcome: Buffer | Failure;
  /** From the request to its outcome. Absent if it was not sent. */
  serviceMs?: number;
}

/** Carries the exchanges of one pipeline slot, each on a connection of its own. */
export class Channel {
  readonly #seqContext: SeqContext;
  readonly #thread: number;
  readonly #connector: Connector<ExchangeSocket>;
  readonly #backoff = new Backoff();
  #backoffTimer: Timer | undefined;
  #lastFailure = STOPPED;
  #socket: ExchangeSocket | undefined;
  #onOpened!: (outcome: ExchangeSocket | Failure) => void;
  #isClosed = false;

  constructor(seqContext: SeqContext, sockets: Sockets, thread: number) {
    this.#seqContext = seqContext;
    this.#thread = thread;
    this.#connector = new Connector<ExchangeSocket>(seqContext, seqContext.hosts, thread, {
      dial: (endpoint, settle) => new ExchangeSocket(endpoint, sockets, settle),
      onOpened: (socket) => this.#onOpened(socket),
      onFailure: (failure) => this.#onOpened(failure),
    });
  }

  get host(): KnownHost {
    return this.#connector.host;
  }

  get hostCount(): number {
    return this.#seqContext.hosts.length;
  }

  leaveHost(): void {
    this.#connector.noteLoss();
  }

  /** A request is never sent twice. A follow-up goes to the host of the request before it, if that can be reached. */
  send(question: Question): Promise<Exchange> {
    const { context, seq } = this.#seqContext;
    const { clock } = context;
    return new Promise((resolve) => {
      if (this.#isClosed) return resolve({ outcome: STOPPED });
      if (this.#backoff.failsAtOnce(clock.now(), seq)) return resolve({ outcome: this.#lastFailure });
      this.#onOpened = (socket) => {
        if (!(socket instanceof ExchangeSocket)) return resolve({ outcome: this.#failed(socket) });
        const sentAt = clock.now();
        this.#socket = socket;
        socket.ask(question, (outcome) => {
          resolve({ outcome, serviceMs: clock.now() - sentAt });
          this.#note(outcome, socket);
        });
      };
      if (this.#backoff.notBefore === 0) return this.#connector.open(question.isFollowUp);
      this.#backoffTimer = clock.at(this.#backoff.notBefore, () => {
        this.#backoffTimer = undefined;
        this.#connector.open(question.isFollowUp);
      });
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#connector.cancel();
    this.#socket?.close(STOPPED);
    this.#seqContext.context.clock.cancel(this.#backoffTimer);
    if (this.#backoffTimer) this.#onOpened(STOPPED);
  }

  #note(outcome: Buffer | Failure, { endpoint }: ExchangeSocket): void {
    if (Buffer.isBuffer(outcome)) return this.#backoff.succeeded();
    const isSilent = outcome.result === 'timeout';
    if (!isSilent || endpoint.closesWhenSilent) this.#connector.noteLoss();
    // A server that accepts connections only to drop them is as dead as one that refuses them.
    if (!isSilent) this.#failed(outcome);
  }

  #failed(failure: Failure): Failure {
    this.#backoff.failed(this.#seqContext.context.clock.now(), this.#seqContext.jitter(this.#thread));
    return (this.#lastFailure = failure);
  }
}
