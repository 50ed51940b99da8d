import { performance } from 'node:perf_hooks';
import { OP_TAG } from '../ber/tags.ts';
import { Template } from '../ber/template.ts';
import { EXTENDED_OID, extendedRequest } from '../protocol/extended.ts';
import { responseOf, type Response } from '../protocol/response.ts';
import { RESULT, resultName } from '../syntax/result-codes.ts';
import { Asker } from './ask.ts';
import { socketFault, timeoutFault, type ConnectFault, type ConnectStage } from './connect-fault.ts';
import { Connection } from './connection.ts';
import { HandleTransport } from './handle-transport.ts';
import { handles } from './node-handles.ts';
import { StreamTransport } from './stream-transport.ts';
import type { Sweeper, Swept } from './sweeper.ts';
import type { Endpoint, TransportListener } from './transport.ts';

const START_TLS = new Template(extendedRequest(EXTENDED_OID.startTls));

/** Opens a connection, with TLS where the endpoint asks for it. Nobody else can send on it until that is done. */
export class Dial implements TransportListener, Swept {
  readonly #endpoint: Endpoint;
  readonly #stream: StreamTransport | undefined;
  readonly #connection: Connection;
  readonly #sweeper: Sweeper;
  readonly #deadline: number;
  #settle: ((outcome: Connection | ConnectFault) => void) | undefined;
  #startTlsStage: ConnectStage = 'tcp';

  constructor(endpoint: Endpoint, sweeper: Sweeper, settle: (outcome: Connection | ConnectFault) => void) {
    this.#endpoint = endpoint;
    this.#sweeper = sweeper;
    this.#deadline = performance.now() + endpoint.connectTimeoutMs;
    this.#settle = settle;
    this.#stream = endpoint.protocol === 'ldap' && handles ? undefined : new StreamTransport(endpoint, this);
    this.#connection = new Connection(this.#stream ?? new HandleTransport(endpoint, this), sweeper);
    sweeper.connections.add(this);
    sweeper.sweepBy(this.#deadline);
  }

  sweep(now: number): number {
    if (now < this.#deadline) return this.#deadline;
    this.fail(timeoutFault(this.#stage, this.#endpoint.connectTimeoutMs, this.#isLdaps));
    return Infinity;
  }

  /** Gives the attempt up, unless it is over. */
  fail(fault: ConnectFault): void {
    if (!this.#settle) return;
    this.#finish(fault);
    this.#connection.lose(responseOf(RESULT.connectError, fault.message));
  }

  onOpen(): void {
    if (this.#endpoint.protocol !== 'ldap+tls' || this.#startTlsStage === 'handshake')
      return this.#finish(this.#connection);
    this.#startTlsStage = 'startTls';
    // Its own timeout is a formality: connect-timeout covers the whole attempt, and comes first.
    const asker = new Asker(OP_TAG.extendedResponse, 2 * this.#endpoint.connectTimeoutMs + 1000);
    void asker.ask(this.#connection, START_TLS).then((response) => this.#onStartTls(response));
  }

  onData(bytes: Buffer, length: number): void {
    this.#connection.receive(bytes, length);
  }

  onEnd(error?: NodeJS.ErrnoException & { reason?: string }): void {
    if (this.#settle) return this.fail(socketFault(this.#stage, error, this.#isLdaps));
    if (!this.#connection.isOpen) return;
    const how = error
      ? `the connection broke (${error.reason ?? error.code ?? error.message})`
      : 'the server closed the connection';
    this.#connection.lose(responseOf(RESULT.serverDown, how));
  }

  get #isLdaps(): boolean {
    return this.#endpoint.protocol === 'ldaps';
  }

  get #stage(): ConnectStage {
    return this.#isLdaps && this.#stream?.hasConnected ? 'handshake' : this.#startTlsStage;
  }

  #onStartTls({ code, message }: Response): void {
    if (code !== RESULT.success || !this.#connection.isOpen) {
      return this.fail({ message: `the server refused StartTLS (${resultName(code)}${message && `: ${message}`})` });
    }
    this.#startTlsStage = 'handshake';
    this.#connection.discardPartialMessage();
    this.#stream?.startTls();
  }

  #finish(outcome: Connection | ConnectFault): void {
    const settle = this.#settle;
    this.#sweeper.connections.delete(this);
    this.#settle = undefined;
    settle?.(outcome);
  }
}
