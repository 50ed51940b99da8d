import type {
  AgentPage,
  AgentSummary,
  ApiErrorBody,
  LiveEvent,
  RunPage,
  RunRequest,
  RunSummary,
} from '@charge/api/contract';
import { terminalSafe } from '@charge/util/terminal-safe';
import type { Report } from '@charge/report/model/report';
import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import type { ControllerAccess } from '@charge/cli/options/access-options';
import { CommandError, EXIT } from '@charge/cli/exit';
import { UnavailableError, UsageError } from '@charge/util/errors';
import { serverSentEvents } from '@charge/api/server-sent-events';

const LARGEST_PAGE = 1000;
const ANSWER_SILENCE_MS = 30_000;
// The controller parses a plan before it answers, and may have others to parse first.
const SUBMIT_SILENCE_MS = 300_000;
// A live stream has a line at least every two seconds.
const EVENT_SILENCE_MS = 10_000;

const UNTRUSTED = 'its certificate is not trusted; give the issuer with --ca';
/** Faults that trying again will not cure. */
const LASTING_CAUSES: Record<string, string> = {
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  CERT_HAS_EXPIRED: 'its certificate has expired',
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another name',
  EPROTO: 'it does not speak TLS; try http://',
  ECONNREFUSED: 'nothing listens there',
  ENOTFOUND: 'the name is unknown',
};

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

interface Call {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  silenceMs?: number;
}

/** The controller's API. Every failure is a CommandError. */
export class ControllerClient {
  readonly #access: ControllerAccess;

  constructor(access: ControllerAccess) {
    this.#access = access;
  }

  submit(request: RunRequest, idempotencyKey: string): Promise<RunSummary> {
    const headers = { 'content-type': 'application/json', 'idempotency-key': idempotencyKey };
    return this.#json('runs', { method: 'POST', headers, body: JSON.stringify(request), silenceMs: SUBMIT_SILENCE_MS });
  }

  /** The newest ones first. */
  async runs(limit: number): Promise<RunSummary[]> {
    const runs: RunSummary[] = [];
    for await (const page of this.#pages<RunPage>('runs', limit)) if (runs.push(...page.runs) >= limit) break;
    return runs.slice(0, limit);
  }

  async agents(): Promise<AgentSummary[]> {
    const agents: AgentSummary[] = [];
    for await (const page of this.#pages<AgentPage>('agents', Infinity)) agents.push(...page.agents);
    return agents;
  }

  report(id: string): Promise<Report> {
    return this.#json(`${runPath(id)}/report`);
  }

  cancel(id: string): Promise<RunSummary> {
    return this.#json(`${runPath(id)}/cancel`, { method: 'POST' });
  }

  async delete(id: string): Promise<void> {
    (await this.#call(runPath(id), { method: 'DELETE' })).resume();
  }

  async *events(id: string): AsyncGenerator<LiveEvent> {
    const response = await this.#call(`${runPath(id)}/events`, { silenceMs: EVENT_SILENCE_MS });
    try {
      yield* serverSentEvents(response.setEncoding('utf8')) as AsyncGenerator<LiveEvent>;
    } catch (error) {
      throw this.#linkError(error);
    }
  }

  async *#pages<Page extends { next: string | null }>(path: string, limit: number): AsyncGenerator<Page> {
    const query = new URLSearchParams({ limit: String(Math.min(limit, LARGEST_PAGE)) });
    for (;;) {
      const page = await this.#json<Page>(`${path}?${query}`);
      yield page;
      if (!page.next) return;
      query.set('cursor', page.next);
    }
  }

  async #json<T>(path: string, call: Call = {}): Promise<T> {
    const body = await this.#body<T>(await this.#call(path, call));
    if (body) return body;
    throw new UnavailableError(`${this.#access.url} does not answer like a Charge controller`);
  }

  async #body<T>(response: IncomingMessage): Promise<T | undefined> {
    const body = await text(response).catch((error) => Promise.reject(this.#linkError(error)));
    try {
      return JSON.parse(body) as T;
    } catch {
      return undefined;
    }
  }

  async #call(path: string, call: Call): Promise<IncomingMessage> {
    const { method, body, silenceMs = ANSWER_SILENCE_MS } = call;
    const { url, token, ca } = this.#access;
    const { request } = url.startsWith('https:') ? await import('node:https') : await import('node:http');
    const headers = { ...call.headers, ...(token && { authorization: `Bearer ${token}` }) };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { method, headers, ca, agent: false, timeout: ANSWER_SILENCE_MS };
      const sent = request(`${url}/api/v1/${path}`, options, resolve).setTimeout(silenceMs);
      sent.on('timeout', () => sent.destroy(new Error('it does not answer')));
      sent.on('error', (error) => reject(this.#linkError(error)));
      sent.end(body);
    });
    const status = response.statusCode ?? 0;
    if (status >= 200 && status < 300) return response;
    throw this.#refusal(status, await this.#body<ApiErrorBody>(response));
  }

  #refusal(status: number, body: ApiErrorBody | undefined): Error {
    if (typeof body?.code !== 'string' || typeof body.message !== 'string') {
      const cause = `${this.#access.url} answers with HTTP ${status}, and not like a Charge controller`;
      return status >= 500 ? new LinkError(cause, true) : new UnavailableError(cause);
    }
    const message = body.message.split('\n').map(terminalSafe).join('\n');
    if (body.code === 'badPlan') return new CommandError(message, EXIT.usage);
    if (body.code === 'unauthorized') return new UsageError(`${message}: set CHARGE_TOKEN or give --token-file`);
    return status >= 500 ? new UnavailableError(message) : new UsageError(message);
  }

  #linkError(error: unknown): LinkError {
    const { code = '', message } = error as NodeJS.ErrnoException;
    const { url } = this.#access;
    const hint = url.startsWith('http:') && message === 'socket hang up' ? '; if it serves TLS, use https://' : '';
    const cause = LASTING_CAUSES[code] ?? (code === 'ECONNRESET' ? `the connection broke${hint}` : message || code);
    return new LinkError(`cannot reach the controller at ${url}: ${cause}`, !(code in LASTING_CAUSES));
  }
}

function runPath(id: string): string {
  // Anything else, `..` above all, could name another route.
  if (/^[\w-]{1,64}$/.test(id)) return `runs/${id}`;
  throw new UsageError(`"${terminalSafe(id)}" is not a run's id; \`charge runs\` lists them`);
}
