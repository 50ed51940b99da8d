import { UNSET_TIME } from '@charge/util/unset-time';
import { performance } from 'node:perf_hooks';
import { DecodingError, hex, type BerReader } from '../ber/reader.ts';
import { OP_TAG, TAG } from '../ber/tags.ts';
import type { Hole } from '../ber/template.ts';
import { BerWriter } from '../ber/writer.ts';
import { readResponse, readUrls, responseOf, type Response } from '../protocol/response.ts';
import { EXTENDED_OID } from '../protocol/extended.ts';
import { RESULT, resultName } from '../syntax/result-codes.ts';
import { ExchangeList, type Exchange } from './exchange.ts';
import { Framer, type MessageSink } from './framer.ts';
import type { Sweeper, Swept } from './sweeper.ts';
import type { Transport } from './transport.ts';

const HIGHEST_MESSAGE_ID = 2 ** 31 - 1;
const MOST_REFERENCES_KEPT = 10_000;
const CLOSED = responseOf(RESULT.serverDown, 'the connection was closed');

/** Every connection of this thread writes its requests here. */
const outgoing = new BerWriter(64 * 1024);
/** The connection whose requests wait in `outgoing` for the end of the turn. */
let batching: Connection | undefined;

/** An open LDAP connection: numbers requests, matches their answers, and times them out. */
export class Connection implements MessageSink, Swept {
  /** Called when it ends by anything but `close` or `unbind`, before the requests under way fail. */
  onLost: ((why: Response) => void) | undefined;
  isOpen = true;
  hasAnswered = false;
  readonly #transport: Transport;
  readonly #sweeper: Sweeper;
  readonly #underWay = new ExchangeList();
  #framer = new Framer(this);
  #lastId: number;
  #hasWrapped = false;
  #unsent = 0;
  #readAt = UNSET_TIME;
  #ending = CLOSED;

  constructor(transport: Transport, sweeper: Sweeper, lastId = 0) {
    this.#transport = transport;
    this.#sweeper = sweeper;
    this.#lastId = lastId;
    sweeper.connections.add(this);
  }

  /** `request` writes the operation and its controls. If it throws, nothing is sent. */
  send(exchange: Exchange, request: Hole): void {
    if (!this.isOpen) return exchange.onResponse(this.#ending, (exchange.sentAt = performance.now()));
    const start = outgoing.length;
    try {
      exchange.id = this.#beginMessage();
      request.write(outgoing);
      outgoing.end();
    } catch (error) {
      outgoing.truncate(start);
      throw error;
    }
    this.#underWay.append(exchange);
    this.#unsent++;
    if (batching !== this) this.#flush(start);
  }

  /** What `work` sends on this connection leaves in one write. */
  batch(work: () => void): void {
    if (batching !== undefined) return work();
    this.#beginBatch();
    try {
      work();
    } finally {
      this.#endBatch();
    }
  }

  receive(bytes: Buffer, length: number): void {
    this.#readAt = performance.now();
    this.#beginBatch();
    try {
      this.#framer.push(bytes, length);
    } catch (error) {
      if (!(error instanceof DecodingError)) throw error;
      this.lose(responseOf(RESULT.decodingError, error.message));
    } finally {
      this.#endBatch();
    }
  }

  /** Bytes that came before TLS began must not pass for part of a message that came through it. */
  discardPartialMessage(): void {
    this.#framer = new Framer(this);
  }

  onMessage(id: number, tag: number, reader: BerReader): void {
    const exchange = this.#underWay.find(id);
    if (exchange === undefined) return this.#onStray(id, tag, reader);
    if (tag === exchange.responseTag) {
      const response = readResponse(reader);
      this.#underWay.remove(exchange);
      this.hasAnswered = true;
      exchange.onResponse(response, this.#readAt);
    } else if (tag === OP_TAG.searchEntry && exchange.responseTag === OP_TAG.searchDone) {
      exchange.entries++;
      if (exchange.wantsDn && exchange.firstDn === undefined) {
        reader.header(tag);
        exchange.firstDn = reader.string();
      }
    } else if (tag === OP_TAG.searchReference && exchange.responseTag === OP_TAG.searchDone) {
      if (++exchange.references <= MOST_REFERENCES_KEPT) exchange.referenceUrls?.push(readUrls(reader, tag));
    } else if (tag === OP_TAG.extendedResponse) {
      // Some servers refuse a request that they cannot parse in this way.
      const refusal = readResponse(reader);
      if (refusal.code === RESULT.success)
        throw new DecodingError('an extended response answers another kind of request');
      this.#underWay.remove(exchange);
      exchange.onResponse(refusal, this.#readAt);
    } else if (tag !== OP_TAG.intermediateResponse) {
      throw new DecodingError(`the answer has tag ${hex(tag & 0xff)}, where ${hex(exchange.responseTag)} was expected`);
    }
  }

  sweep(now: number): number {
    let nextDeadline = Infinity;
    if (this.#underWay.first === undefined) return nextDeadline;
    for (const exchange of this.#underWay.toArray()) {
      if (!this.isOpen) break;
      const deadline = exchange.sentAt + exchange.timeoutMs;
      if (deadline <= now) this.#timeOut(exchange, now);
      else nextDeadline = Math.min(nextDeadline, deadline);
    }
    return nextDeadline;
  }

  unbind(controls?: Hole): void {
    const start = outgoing.length;
    this.#beginMessage();
    outgoing.begin(OP_TAG.unbindRequest);
    outgoing.end();
    controls?.write(outgoing);
    outgoing.end();
    this.#flush(batching === this ? 0 : start);
    this.#end(this.#ending, true);
  }

  /** Requests under way get `ending` as their response. */
  close(ending = this.#ending): void {
    this.#end(ending, this.#underWay.first === undefined);
  }

  lose(ending: Response): void {
    if (this.isOpen) this.onLost?.(ending);
    this.#end(ending, false);
  }

  #end(ending: Response, afterWriting: boolean): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.#ending = ending;
    this.#sweeper.connections.delete(this);
    if (batching === this && outgoing.length > 0) this.#flush(0);
    this.#transport.close(afterWriting);
    for (let exchange = this.#underWay.first; exchange; exchange = this.#underWay.first) {
      this.#underWay.remove(exchange);
      exchange.onResponse(ending, performance.now());
    }
  }

  #onStray(id: number, tag: number, reader: BerReader): void {
    if (id === 0 && tag === OP_TAG.extendedResponse) {
      const { name, code, message } = readResponse(reader);
      // Active Directory puts the notice's name outside the response, so a notice without one counts too.
      if (name !== undefined && name !== EXTENDED_OID.noticeOfDisconnection) return;
      const reason = resultName(code) + (message && `: ${message}`);
      this.lose(responseOf(RESULT.serverDown, `the server sent a Notice of Disconnection (${reason})`));
    } else if (id <= 0 || (id > this.#lastId && !this.#hasWrapped)) {
      throw new DecodingError('an answer came to a request that was never sent');
    }
    // Anything else answers a request that has timed out.
  }

  #timeOut(exchange: Exchange, now: number): void {
    const response = exchange.abandonsOnPurpose
      ? responseOf(RESULT.abandoned)
      : responseOf(RESULT.timeout, `no answer within ${exchange.timeoutMs / 1000} s`);
    // A bind cannot be abandoned (RFC 4511, section 4.11), and is alone on its connection.
    if (exchange.responseTag === OP_TAG.bindResponse) return this.lose(response);
    this.#underWay.remove(exchange);
    const start = outgoing.length;
    this.#beginMessage();
    outgoing.integer(exchange.id, OP_TAG.abandonRequest);
    outgoing.end();
    this.#flush(start);
    exchange.onResponse(response, now);
  }

  #beginMessage(): number {
    do {
      this.#hasWrapped ||= this.#lastId === HIGHEST_MESSAGE_ID;
      this.#lastId = this.#lastId === HIGHEST_MESSAGE_ID ? 1 : this.#lastId + 1;
    } while (this.#hasWrapped && this.#underWay.find(this.#lastId));
    outgoing.begin(TAG.sequence);
    outgoing.integer(this.#lastId);
    return this.#lastId;
  }

  #beginBatch(): void {
    // eslint-disable-next-line @typescript-eslint/no-this-alias -- the shared buffer has one owner at a time
    batching = this;
  }

  #endBatch(): void {
    batching = undefined;
    if (outgoing.length > 0) this.#flush(0);
  }

  /** A request's time starts here, at its write. */
  #flush(start: number): void {
    const now = performance.now();
    for (let exchange = this.#underWay.last; this.#unsent > 0 && exchange; exchange = exchange.previous) {
      exchange.sentAt = now;
      this.#sweeper.sweepBy(now + exchange.timeoutMs);
      this.#unsent--;
    }
    this.#transport.write(outgoing, start);
    outgoing.truncate(start);
  }
}
