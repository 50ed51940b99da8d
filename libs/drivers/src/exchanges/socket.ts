import type { Timer } from '@charge/util/clock';
import { BerWriter } from '@charge/wire/ber';
import {
  connectTimeout,
  tcpFault,
  type ConnectFault,
  type ConnectionTap,
  type Endpoint,
  type Transport,
  type TransportListener,
} from '@charge/wire/sockets';
import type { Sockets } from '../common/protocol-driver.ts';
import type { Attempt, Failure } from '../common/hosts/connector.ts';

/** How long the answer that starts with these bytes is; undefined while they do not show it. Throws if it is no answer. */
export type AnswerLength = (received: Buffer) => number | undefined;

export interface Question {
  request: Buffer;
  answerLength: AnswerLength;
  /** The op's timeout, and how much of it earlier requests have used. */
  timeoutMs: number;
  usedMs: number;
  /** The op has sent a request before. */
  isFollowUp: boolean;
}

const outgoing = new BerWriter();

/** A connection that carries one request and its answer. */
export class ExchangeSocket implements TransportListener, Attempt {
  readonly #sockets: Sockets;
  readonly #tap: ConnectionTap | undefined;
  readonly #transport: Transport;
  readonly #startedAt: number;
  #timer: Timer;
  #onOpened: ((outcome: ExchangeSocket | ConnectFault) => void) | undefined;
  #asking: { answerLength: AnswerLength; settle(outcome: Buffer | Failure): void } | undefined;
  #received: Buffer = Buffer.alloc(0);
  #isClosed = false;

  constructor(
    readonly endpoint: Endpoint,
    sockets: Sockets,
    onOpened: (outcome: ExchangeSocket | ConnectFault) => void,
  ) {
    this.#sockets = sockets;
    this.#onOpened = onOpened;
    this.#tap = sockets.tap?.(endpoint);
    this.#startedAt = sockets.clock.now();
    this.#transport = sockets.openTransport(endpoint, this);
    this.#timer = sockets.clock.after(endpoint.connectTimeoutMs, () => this.fail(connectTimeout(endpoint)));
  }

  elapsedMs(now: number): number {
    return now - this.#startedAt;
  }

  fail(fault: ConnectFault): void {
    this.#tap?.onFault(fault.message);
    this.#shut();
    this.#onOpened?.(fault);
  }

  /** Call it as soon as the socket is open. The socket is closed before `settle` is called. */
  ask({ request, answerLength, timeoutMs, usedMs }: Question, settle: (outcome: Buffer | Failure) => void): void {
    const { clock } = this.#sockets;
    this.#asking = { answerLength, settle };
    const message = `no answer within ${timeoutMs / 1000} s`;
    this.#timer = clock.after(timeoutMs - usedMs, () => this.close({ result: 'timeout', message }));
    this.#tap?.onSent(request, clock.now());
    outgoing.truncate(0);
    outgoing.raw(request);
    this.#transport.write(outgoing, 0);
  }

  close(outcome?: Buffer | Failure): void {
    if (this.#isClosed) return;
    this.#shut();
    this.#tap?.onEnd(Buffer.isBuffer(outcome) ? undefined : outcome?.message);
    if (outcome) this.#asking?.settle(outcome);
  }

  onConnect(): void {
    const onOpened = this.#onOpened;
    if (this.#isClosed) return;
    this.#onOpened = undefined;
    this.#sockets.clock.cancel(this.#timer);
    this.#tap?.onOpen(undefined);
    onOpened?.(this);
  }

  onSecure(): void {}

  onData(bytes: Buffer, length: number): void {
    if (!this.#asking || this.#isClosed) return;
    const received = (this.#received = Buffer.concat([this.#received, bytes.subarray(0, length)]));
    let wanted: number | undefined;
    try {
      wanted = this.#asking.answerLength(received);
    } catch (error) {
      return this.close({ result: 'decodingError', message: (error as Error).message });
    }
    if (wanted === undefined || received.length < wanted) return;
    const answer = received.subarray(0, wanted);
    this.#tap?.onReceived(answer, this.#sockets.clock.now());
    this.close(answer);
  }

  onEnd(error?: NodeJS.ErrnoException): void {
    if (this.#isClosed) return;
    if (this.#onOpened)
      return this.fail(tcpFault(error) ?? { message: error?.message ?? 'the connection closed at once' });
    const how = error ? `the connection broke (${error.code ?? error.message})` : 'the server closed the connection';
    this.close({ result: 'serverDown', message: `${how} before it answered` });
  }

  #shut(): void {
    this.#isClosed = true;
    this.#sockets.clock.cancel(this.#timer);
    this.#transport.close(false);
  }
}
