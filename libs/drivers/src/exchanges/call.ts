import type { CounterName, Op, Server } from '@charge/plan';
import type { Clock } from '@charge/util/clock';
import type { Failure } from '../common/hosts/connector.ts';
import type { Channel } from './channel.ts';
import type { AnswerLength } from './socket.ts';

/** How an op ended. */
export interface Answer {
  /** `success`, or one of the protocol's results. */
  result: string;
  message?: string;
  /** For a login that failed: the server judged the credentials, and so may count the attempt against the account. */
  account?: 'refused' | 'locked';
}

/** Ends an op whose request got no answer. A driver lets it pass. */
export class ExchangeError extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

/** One operation under way, as its protocol's driver sees it. */
export class Call<Login> {
  /** They are added to the op's row. */
  readonly counts: Partial<Record<CounterName, number>> = {};
  /** Names for what the server said beside the result. The row counts each. */
  readonly reasons: string[] = [];
  /** The values of the op's parameters, in their order, with data escaped. */
  args: string[] = [];
  requestsSent = 0;
  /** From each request to its answer, summed. */
  serviceMs = 0;
  /** The same, with the time that connecting took. */
  networkMs = 0;
  readonly #link: { channel: Channel; clock: Clock; answerLength: AnswerLength };

  /** `thread.login` is what the thread's last login left for the ops that need it. */
  constructor(
    readonly op: Op,
    readonly server: Server,
    readonly thread: { login?: Login },
    link: { channel: Channel; clock: Clock; answerLength: AnswerLength },
  ) {
    this.#link = link;
  }

  /** How many addresses the server has. */
  get hostCount(): number {
    return this.#link.channel.hostCount;
  }

  /** The next request goes to the next host. */
  leaveHost(): void {
    this.#link.channel.leaveHost();
  }

  /** Sends a request to one of the server's hosts, and gives the answer. The op's requests share its timeout. */
  async exchange(request: Buffer): Promise<Buffer> {
    const { channel, clock, answerLength } = this.#link;
    const startedAt = clock.now();
    const timeoutMs = this.op.timeoutMs ?? this.server.timeoutMs;
    const { outcome, serviceMs } = await channel.send({
      request,
      answerLength,
      timeoutMs,
      usedMs: this.serviceMs,
      isFollowUp: this.requestsSent > 0,
    });
    this.networkMs += clock.now() - startedAt;
    this.serviceMs += serviceMs ?? 0;
    if (serviceMs !== undefined) this.requestsSent++;
    if (Buffer.isBuffer(outcome)) return outcome;
    throw new ExchangeError(outcome);
  }
}
