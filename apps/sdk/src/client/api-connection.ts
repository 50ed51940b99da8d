// HTTP calls to a controller, in Node and in the browser. Every failure becomes an error that is written for the user.
import type { ApiErrorBody, LiveEvent } from '@charge/api';
import { PlanError } from '@charge/plan';
import { terminalSafe, UnavailableError, UsageError } from '@charge/util';
import { createParser, type EventSourceMessage } from 'eventsource-parser';

// A live stream has a line at least every two seconds.
const EVENT_SILENCE_MS = 10_000;

/** No answer came, or only a proxy's. */
export class LinkError extends UnavailableError {
  constructor(
    cause: string,
    /** Whether the request may have arrived all the same. */
    readonly uncertain: boolean,
  ) {
    super(cause);
  }
}

export interface Call {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  silenceMs?: number;
  signal?: AbortSignal;
}

export interface HttpTransport {
  /** The controller's URL, for messages. */
  url: string;
  /** `path` follows `api/v1/`. A connection that fails, before or during the body, throws a LinkError. */
  send(path: string, call: Call): Promise<{ status: number; body: AsyncIterable<string> }>;
}

async function jsonOf<T>(body: AsyncIterable<string> | string[]): Promise<T | undefined> {
  let text = '';
  for await (const chunk of body) text += chunk;
  try {
    return JSON.parse(text) as T;
  } catch {
    return undefined;
  }
}

export class ApiConnection {
  constructor(private readonly transport: HttpTransport) {}

  async *events(path: string, signal?: AbortSignal): AsyncGenerator<LiveEvent> {
    const arrived: EventSourceMessage[] = [];
    const parser = createParser({ onEvent: (message) => arrived.push(message) });
    for await (const chunk of await this.#call(path, { signal, silenceMs: EVENT_SILENCE_MS })) {
      parser.feed(chunk);
      for (const { event, data } of arrived.splice(0)) {
        const parsed = await jsonOf([data]);
        if (parsed === undefined) throw this.#notAController();
        yield { event, data: parsed } as LiveEvent;
      }
    }
  }

  async json<T>(path: string, call: Call = {}): Promise<T> {
    const body = await jsonOf<T>(await this.#call(path, call));
    if (body) return body;
    throw this.#notAController();
  }

  async delete(path: string): Promise<void> {
    await jsonOf(await this.#call(path, { method: 'DELETE' }));
  }

  async #call(path: string, call: Call): Promise<AsyncIterable<string>> {
    const { status, body } = await this.transport.send(path, call);
    if (status >= 200 && status < 300) return body;
    throw this.#refusal(status, await jsonOf<ApiErrorBody>(body));
  }

  #notAController(): Error {
    return new UnavailableError(`${this.transport.url} does not answer like a Charge controller`);
  }

  #refusal(status: number, body: ApiErrorBody | undefined): Error {
    if (typeof body?.code !== 'string' || typeof body.message !== 'string') {
      const cause = `${this.transport.url} answers with HTTP ${status}, and not like a Charge controller`;
      return status >= 500 ? new LinkError(cause, true) : new UnavailableError(cause);
    }
    const message = body.message.split('\n').map(terminalSafe).join('\n');
    if (body.code === 'badPlan' && Array.isArray(body.faults)) return new PlanError(body.faults);
    if (body.code === 'unauthorized') return new UsageError(`${message}: set CHARGE_TOKEN or give --token-file`);
    return status >= 500 ? new UnavailableError(message) : new UsageError(message);
  }
}
