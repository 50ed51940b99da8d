import { UNSET_TIME } from '@charge/util';
import type { BerReader } from '@charge/wire/ber';
import type { Response } from '../protocol/response.ts';

/**
 * Receives a whole entry, reference or intermediate response. The reader stands at its tag, ends after the message's
 * controls, and is valid only during the call. A DecodingError that it throws ends the connection.
 */
export type MessageHandler = (tag: number, reader: BerReader, now: number) => void;

/** A request that waits for its answer. Its owner uses it again for the next request, so sending allocates nothing. */
export abstract class PendingRequest {
  // Set by the owner before sending.
  responseTag = 0;
  /** Infinity for a long-lived search. It may be raised while the request waits. */
  timeoutMs = 0;
  /** The part of the timeout that earlier requests of the same operation have used. */
  usedMs = 0;
  /** The timeout is the plan's own wish, and no fault. */
  abandonsOnPurpose = false;
  /** If present, each search reference's URLs are added to it. */
  referenceUrls: string[][] | undefined = undefined;
  /** Without it, entries are counted and not decoded. */
  onMessage: MessageHandler | undefined = undefined;
  /** `onMessage` also gets the final response, just before `onResponse` does. */
  seesResponse = false;

  // Added to by the connection.
  entries = 0;
  references = 0;
  /** Only with `referenceUrls`. */
  referenceBytes = 0;

  // The connection's own.
  id = 0;
  sentAt = UNSET_TIME;
  /** How many bytes the connection had written, once it had written this request. */
  writtenUpTo = 0;
  previous: PendingRequest | undefined = undefined;
  next: PendingRequest | undefined = undefined;

  /** Called once for each request. */
  abstract onResponse(response: Response, now: number): void;
}

/** The pending requests of one connection, oldest first, which is where an answer is most often found. */
export class PendingList {
  first: PendingRequest | undefined;
  last: PendingRequest | undefined;

  append(request: PendingRequest): void {
    request.previous = this.last;
    request.next = undefined;
    if (this.last) this.last.next = request;
    else this.first = request;
    this.last = request;
  }

  remove({ previous, next }: PendingRequest): void {
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
  }

  find(id: number): PendingRequest | undefined {
    let request = this.first;
    while (request !== undefined && request.id !== id) request = request.next;
    return request;
  }

  toArray(): PendingRequest[] {
    const all: PendingRequest[] = [];
    for (let request = this.first; request; request = request.next) all.push(request);
    return all;
  }
}

/** A request whose answer settles a promise, for work off the load path. */
export class AwaitedRequest extends PendingRequest {
  readonly #resolve: (response: Response) => void;

  constructor(responseTag: number, timeoutMs: number, resolve: (response: Response) => void) {
    super();
    this.responseTag = responseTag;
    this.timeoutMs = timeoutMs;
    this.#resolve = resolve;
  }

  override onResponse(response: Response): void {
    this.#resolve(response);
  }
}
