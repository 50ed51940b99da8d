import type { Clock } from '@charge/util/clock';
import { DecodingError, hex, TAG, type BerReader, type BerWriter, type Hole } from '@charge/wire/ber';
import { OP_TAG } from '../protocol/tags.ts';
import { EXTENDED_OID } from '../protocol/extended.ts';
import { readResponse, readUrls, responseOf, type Response } from '../protocol/response.ts';
import { RESULT, resultName } from '../syntax/result-codes.ts';
import type { ConnectionTap, Endpoint, TlsInfo, Transport } from '@charge/wire/sockets';
import { Framer, messageLength, type MessageSink } from './framer.ts';
import { AwaitedRequest, PendingList, type PendingRequest } from './pending-request.ts';
import { FrameReader, writeFrames, type ByteSink, type SecurityLayer } from './security-layer.ts';
import type { Sweeper, Swept } from './sweeper.ts';

const HIGHEST_MESSAGE_ID = 2 ** 31 - 1;
const MOST_REFERENCES_KEPT = { count: 10_000, bytes: 4 * 2 ** 20 };
const CLOSED = responseOf(RESULT.serverDown, 'the connection was closed');
const CLOSED_AFTER_TIMEOUT = responseOf(RESULT.serverDown, 'the connection was closed when another request timed out');
const ABANDONED = responseOf(RESULT.abandoned);

/** What the connections of one thread share. */
export interface SharedByConnections {
  readonly clock: Clock;
  readonly sweeper: Sweeper;
  readonly reader: BerReader;
  /** Every connection writes its requests here. */
  readonly outgoing: BerWriter;
  /** Those requests once they are signed or sealed. */
  readonly frames: BerWriter;
  /** The connection whose requests wait in `outgoing` for the end of the turn. */
  batching: Connection | undefined;
}

/** An open LDAP connection: numbers requests, matches their answers, and times them out. */
export class Connection implements MessageSink, Swept {
  /** Called when it ends by anything but `close` or `unbind`, before the pending requests fail. */
  onLost: ((why: Response) => void) | undefined;
  isOpen = true;
  /** Its dial succeeded, TLS included. */
  isEstablished = false;
  /** Its TLS handshake resumed an earlier session. */
  isResumed = false;
  hasAnswered = false;
  /** Shortly before its Kerberos ticket ends, when Windows closes it (MS-ADTS, section 5.1.1.6). */
  loginUsableUntil = Infinity;
  readonly endpoint: Endpoint;
  readonly #transport: Transport;
  readonly #network: SharedByConnections;
  readonly #outgoing: BerWriter;
  readonly #tap: ConnectionTap | undefined;
  readonly #pending = new PendingList();
  /** Takes what the transport reads. */
  #input: ByteSink;
  #layer: SecurityLayer | undefined;
  #lastId: number;
  #hasWrapped = false;
  /** How many of the newest requests are still in `#outgoing`. */
  #unflushed = 0;
  #writtenBytes = 0;
  #readAt = -Infinity;
  #ending = CLOSED;

  constructor(endpoint: Endpoint, transport: Transport, network: SharedByConnections, tap?: ConnectionTap, lastId = 0) {
    this.endpoint = endpoint;
    this.#transport = transport;
    this.#network = network;
    this.#outgoing = network.outgoing;
    this.#tap = tap;
    this.#input = new Framer(this, network.reader);
    this.#lastId = lastId;
    network.sweeper.connections.add(this);
  }

  /** No request waits for its answer. */
  get isIdle(): boolean {
    return this.#pending.first === undefined;
  }

  /** Its owner should open another in its place. */
  get isLoginEnding(): boolean {
    return this.loginUsableUntil !== Infinity && this.#network.clock.now() >= this.loginUsableUntil;
  }

  get pendingCount(): number {
    return this.#pending.toArray().length;
  }

  tls(): TlsInfo | undefined {
    return this.#transport.tls();
  }

  /** `operation` writes the operation and its controls. If it throws, nothing is sent. */
  send(request: PendingRequest, operation: Hole): void {
    if (!this.isOpen) return request.onResponse(this.#ending, (request.sentAt = this.#network.clock.now()));
    const outgoing = this.#outgoing;
    const start = outgoing.length;
    try {
      request.id = this.#beginMessage();
      operation.write(outgoing);
      outgoing.end();
    } catch (error) {
      outgoing.truncate(start);
      throw error;
    }
    this.#pending.append(request);
    this.#unflushed++;
    if (this.#network.batching !== this) this.#flush(start);
  }

  /** Sends one request off the load path. */
  ask(operation: Hole, responseTag: number, timeoutMs: number): Promise<Response> {
    return new Promise((resolve) => this.send(new AwaitedRequest(responseTag, timeoutMs, resolve), operation));
  }

  /** Tells the server to drop a request, which gets `abandoned` as its response. Does nothing if it has one already. */
  abandon(request: PendingRequest): void {
    if (this.#pending.find(request.id) === request) this.#abandon(request, ABANDONED, this.#network.clock.now());
  }

  /** Sends an abandon for a request that is no longer pending, as clients do that have all they need of an answer. */
  abandonId(id: number): void {
    const outgoing = this.#outgoing;
    const start = outgoing.length;
    this.#beginMessage();
    outgoing.integer(id, OP_TAG.abandonRequest);
    outgoing.end();
    this.#sendFrom(start);
  }

  /** What `work` sends on this connection leaves in one write. */
  batch(work: () => void): void {
    if (this.#network.batching !== undefined) return work();
    this.#network.batching = this;
    try {
      work();
    } finally {
      this.#endBatch();
    }
  }

  /** Signs or seals all that follows, in place of any earlier layer. Call it once the bind's last response has come. */
  addLayer(layer: SecurityLayer | undefined): void {
    this.#flushBatch();
    this.#layer = layer;
    this.discardPartialMessage();
    if (layer) this.#tap?.onLayer(layer.name);
  }

  receive(bytes: Buffer, length: number): void {
    this.#readAt = this.#network.clock.now();
    this.#network.batching = this;
    try {
      this.#input.push(bytes, length);
    } catch (error) {
      if (!(error instanceof DecodingError)) throw error;
      this.lose(responseOf(RESULT.decodingError, error.message));
    } finally {
      this.#endBatch();
    }
  }

  /** Bytes that came before TLS or a layer began must not pass for part of a message that came through it. */
  discardPartialMessage(): void {
    const framer = new Framer(this, this.#network.reader);
    this.#input = this.#layer ? new FrameReader(this.#layer, framer) : framer;
  }

  wantsWholeEntries(id: number): boolean {
    return this.#tap !== undefined || this.#pending.find(id)?.onMessage !== undefined;
  }

  onMessage(id: number, tag: number, reader: BerReader, start: number): void {
    this.#tap?.onReceived(reader.bytes.subarray(start, reader.end), this.#readAt);
    const request = this.#pending.find(id);
    if (request === undefined) return this.#onStray(id, tag, reader);
    // Some servers refuse a request that they cannot parse with an extended response.
    if (tag !== request.responseTag && tag !== OP_TAG.extendedResponse)
      return this.#onPartOfAnswer(request, tag, reader);
    const { at } = reader;
    const response = readResponse(reader);
    if (tag === request.responseTag) this.hasAnswered = true;
    else if (response.code === RESULT.success)
      throw new DecodingError('an extended response answers another kind of request');
    if (request.seesResponse) this.#show(request, tag, reader, at);
    this.#pending.remove(request);
    request.onResponse(response, this.#readAt);
  }

  sweep(now: number): number {
    let nextDeadline = Infinity;
    if (this.#pending.first === undefined) return nextDeadline;
    for (const request of this.#pending.toArray()) {
      // An earlier request's timeout may have ended this one too.
      if (this.#pending.find(request.id) !== request) continue;
      const deadline = deadlineOf(request);
      if (deadline <= now) this.#timeOut(request, now);
      else nextDeadline = Math.min(nextDeadline, deadline);
    }
    return nextDeadline;
  }

  unbind(controls?: Hole): void {
    const outgoing = this.#outgoing;
    const start = outgoing.length;
    this.#beginMessage();
    outgoing.begin(OP_TAG.unbindRequest);
    outgoing.end();
    controls?.write(outgoing);
    outgoing.end();
    this.#sendFrom(start);
    this.#end(this.#ending, true, false);
  }

  /** Pending requests get `ending` as their response. */
  close(ending = this.#ending): void {
    this.#end(ending, this.isIdle, false);
  }

  lose(ending: Response): void {
    if (this.isOpen) this.onLost?.(ending);
    this.#end(ending, false, true);
  }

  #onPartOfAnswer(request: PendingRequest, tag: number, reader: BerReader): void {
    const { at } = reader;
    if (tag === OP_TAG.searchEntry && request.responseTag === OP_TAG.searchDone) {
      request.entries++;
    } else if (tag === OP_TAG.searchReference && request.responseTag === OP_TAG.searchDone) {
      request.references++;
      if (request.referenceUrls) keepReference(request, reader);
    } else if (tag !== OP_TAG.intermediateResponse) {
      throw new DecodingError(`the answer has tag ${hex(tag & 0xff)}, where ${hex(request.responseTag)} was expected`);
    }
    if (request.onMessage === undefined) return;
    // A long-lived search has no last response to show that the server works.
    this.hasAnswered = true;
    this.#show(request, tag, reader, at);
  }

  #show(request: PendingRequest, tag: number, reader: BerReader, at: number): void {
    reader.at = at;
    request.onMessage?.(tag, reader, this.#readAt);
  }

  #end(ending: Response, afterWriting: boolean, isLost: boolean): void {
    if (!this.isOpen) return;
    this.#flushBatch();
    this.isOpen = false;
    this.#ending = isLost && ending.code === RESULT.timeout ? CLOSED_AFTER_TIMEOUT : ending;
    this.#network.sweeper.connections.delete(this);
    this.#transport.close(afterWriting);
    if (this.isEstablished) this.#tap?.onEnd(isLost ? ending.message : undefined);
    for (let request = this.#pending.first; request; request = this.#pending.first) {
      this.#pending.remove(request);
      const now = this.#network.clock.now();
      request.onResponse(deadlineOf(request) > now ? this.#ending : ending, now);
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
    // Anything else answers a request that has timed out or was abandoned.
  }

  #timeOut(request: PendingRequest, now: number): void {
    const within = `within ${request.timeoutMs / 1000} s`;
    // Part of a message cannot be taken back, and keeping the connection would queue one more for each timeout.
    if (this.#transport.unsentBytes > this.#writtenBytes - request.writtenUpTo)
      return this.lose(responseOf(RESULT.timeout, `the server did not read the request ${within}`));
    const response = request.abandonsOnPurpose ? ABANDONED : responseOf(RESULT.timeout, `no answer ${within}`);
    // A bind cannot be abandoned (RFC 4511, section 4.11), and is alone on its connection.
    if (request.responseTag === OP_TAG.bindResponse) return this.lose(response);
    const wasSilent = this.#readAt <= request.sentAt && request.usedMs === 0;
    if (wasSilent && this.endpoint.closesWhenSilent && !request.abandonsOnPurpose) return this.lose(response);
    this.#abandon(request, response, now);
  }

  #abandon(request: PendingRequest, response: Response, now: number): void {
    this.abandonId(request.id);
    this.#pending.remove(request);
    request.onResponse(response, now);
  }

  #beginMessage(): number {
    if (this.#hasWrapped || this.#lastId === HIGHEST_MESSAGE_ID) this.#moveToFreeId();
    else this.#lastId++;
    this.#outgoing.begin(TAG.sequence);
    this.#outgoing.integer(this.#lastId);
    return this.#lastId;
  }

  #moveToFreeId(): void {
    this.#hasWrapped = true;
    do this.#lastId = this.#lastId === HIGHEST_MESSAGE_ID ? 1 : this.#lastId + 1;
    while (this.#pending.find(this.#lastId));
  }

  #endBatch(): void {
    this.#network.batching = undefined;
    if (this.#outgoing.length > 0) this.#flush(0);
  }

  #flushBatch(): void {
    if (this.#network.batching === this && this.#outgoing.length > 0) this.#flush(0);
  }

  /** Writes at once, after whatever this connection has batched. */
  #sendFrom(start: number): void {
    this.#flush(this.#network.batching === this ? 0 : start);
  }

  /** A request's time starts here, at its write, once it has been signed or sealed. */
  #flush(start: number): void {
    const { outgoing, clock, sweeper } = this.#network;
    if (!this.isOpen) return outgoing.truncate(start);
    if (this.#tap) tapMessages(this.#tap, outgoing.viewFrom(start), clock.now());
    const wire = this.#layer ? this.#network.frames : outgoing;
    const from = this.#layer ? 0 : start;
    if (this.#layer) writeFrames(this.#layer, outgoing.viewFrom(start), wire);
    this.#writtenBytes += wire.length - from;
    const now = clock.now();
    for (let request = this.#pending.last; this.#unflushed > 0 && request; request = request.previous) {
      request.sentAt = now;
      request.writtenUpTo = this.#writtenBytes;
      sweeper.sweepBy(deadlineOf(request));
      this.#unflushed--;
    }
    this.#transport.write(wire, from);
    if (this.#layer) wire.truncate(0);
    outgoing.truncate(start);
  }
}

function keepReference(request: PendingRequest, reader: BerReader): void {
  request.referenceBytes += reader.end - reader.at;
  if (request.references > MOST_REFERENCES_KEPT.count || request.referenceBytes > MOST_REFERENCES_KEPT.bytes) return;
  request.referenceUrls?.push(readUrls(reader, OP_TAG.searchReference));
}

function deadlineOf({ sentAt, timeoutMs, usedMs }: PendingRequest): number {
  return sentAt + timeoutMs - usedMs;
}

function tapMessages(tap: ConnectionTap, bytes: Buffer, now: number): void {
  for (let at = 0; at < bytes.length;) {
    tap.onSent(bytes.subarray(at, (at += messageLength(bytes, at, bytes.length))), now);
  }
}
