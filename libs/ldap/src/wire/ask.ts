import type { Hole } from '../ber/template.ts';
import type { Response } from '../protocol/response.ts';
import type { Connection } from './connection.ts';
import { Exchange } from './exchange.ts';

/** An exchange with a promise, for what takes several requests and so is off the fast path. */
export class Asker extends Exchange {
  /** The time that all its requests so far spent between their write and their final response. */
  serviceMs = 0;
  #resolve: ((response: Response) => void) | undefined;

  constructor(responseTag: number, timeoutMs: number) {
    super();
    this.responseTag = responseTag;
    this.timeoutMs = timeoutMs;
  }

  ask(connection: Connection, request: Hole): Promise<Response> {
    return new Promise((resolve) => {
      this.#resolve = resolve;
      connection.send(this, request);
    });
  }

  override onResponse(response: Response, now: number): void {
    this.serviceMs += now - this.sentAt;
    this.#resolve?.(response);
  }
}
