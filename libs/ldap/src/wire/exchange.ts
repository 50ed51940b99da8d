import { UNSET_TIME } from '@charge/util/unset-time';
import type { Response } from '../protocol/response.ts';

/** One request's wait for its answer. Its owner uses it again for the next request, so sending allocates nothing. */
export abstract class Exchange {
  // Set by the owner before sending.
  responseTag = 0;
  timeoutMs = 0;
  /** The timeout is the plan's own wish, and no fault. */
  abandonsOnPurpose = false;
  wantsDn = false;
  /** If present, each search reference's URLs are added to it. */
  referenceUrls: string[][] | undefined = undefined;

  // Added to by the connection.
  entries = 0;
  references = 0;
  firstDn: string | undefined = undefined;

  // The connection's own.
  id = 0;
  /** On performance.now()'s clock. */
  sentAt = UNSET_TIME;
  previous: Exchange | undefined = undefined;
  next: Exchange | undefined = undefined;

  /** Called once for each request. */
  abstract onResponse(response: Response, now: number): void;
}

/** The exchanges under way on one connection, oldest first, which is where an answer is most often found. */
export class ExchangeList {
  first: Exchange | undefined;
  last: Exchange | undefined;

  append(exchange: Exchange): void {
    exchange.previous = this.last;
    exchange.next = undefined;
    if (this.last) this.last.next = exchange;
    else this.first = exchange;
    this.last = exchange;
  }

  remove({ previous, next }: Exchange): void {
    if (previous) previous.next = next;
    else this.first = next;
    if (next) next.previous = previous;
    else this.last = previous;
  }

  find(id: number): Exchange | undefined {
    let exchange = this.first;
    while (exchange !== undefined && exchange.id !== id) exchange = exchange.next;
    return exchange;
  }

  toArray(): Exchange[] {
    const all: Exchange[] = [];
    for (let exchange = this.first; exchange; exchange = exchange.next) all.push(exchange);
    return all;
  }
}
