import type { ApiErrorBody } from '@charge/api/contract';
import { serverSentEvents } from '@charge/api/server-sent-events';
import { PlanError } from '@charge/plan/parser/plan-error';
import { UnavailableError, UsageError } from '@charge/util/errors';
import { terminalSafe } from '@charge/util/terminal-safe';
import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { controllerUrl, type ControllerAccess } from './controller-access.ts';

const ANSWER_SILENCE_MS = 30_000;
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
  ABORT_ERR: 'it had not answered when the call was aborted. It may still act on the request',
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
  signal?: AbortSignal;
}

/** HTTP calls to a controller. Every failure becomes an error whose message is written for the user. */
export class ApiConnection {
  readonly #access: ControllerAccess;

  constructor({ url, token, ca }: ControllerAccess) {
    this.#access = { url: controllerUrl(url), token, ca };
    if (token && !/^[!-~]+$/.test(token)) throw new UsageError('a token has only ASCII characters, and no spaces');
  }

  async *events(path: string): AsyncGenerator<{ event: string; data: unknown }> {
    const response = await this.call(path, { silenceMs: EVENT_SILENCE_MS });
    try {
      yield* serverSentEvents(response.setEncoding('utf8'));
    } catch (error) {
      throw this.#linkError(error);
    }
  }

  async json<T>(path: string, call: Call = {}): Promise<T> {
    const body = await this.#body<T>(await this.call(path, call));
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

  async call(path: string, call: Call): Promise<IncomingMessage> {
    const { method, body, signal, silenceMs = ANSWER_SILENCE_MS } = call;
    const { url, token, ca } = this.#access;
    const { request } = url.startsWith('https:') ? await import('node:https') : await import('node:http');
    const headers = { ...call.headers, ...(token && { authorization: `Bearer ${token}` }) };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { method, headers, ca, signal, agent: false, timeout: ANSWER_SILENCE_MS };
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
    if (body.code === 'badPlan' && Array.isArray(body.faults)) return new PlanError(body.faults);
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
