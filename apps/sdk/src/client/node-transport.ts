// Node's fetch can neither trust one certificate nor give up on a silent stream, so this uses node:http.
import { UsageError } from '@charge/util';
import { onAbort } from '@charge/util/abort';
import type { IncomingMessage } from 'node:http';
import { LinkError, type HttpTransport } from './api-connection.ts';
import { controllerUrl, type ControllerAccess } from './controller-access.ts';

const ANSWER_SILENCE_MS = 30_000;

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

function linkError(url: string, error: unknown): LinkError {
  const { code = '', message } = error as NodeJS.ErrnoException;
  const hint = url.startsWith('http:') && message === 'socket hang up' ? '; if it serves TLS, use https://' : '';
  const cause = LASTING_CAUSES[code] ?? (code === 'ECONNRESET' ? `the connection broke${hint}` : message || code);
  return new LinkError(`cannot reach the controller at ${url}: ${cause}`, !(code in LASTING_CAUSES));
}

async function* textOf(url: string, response: IncomingMessage): AsyncGenerator<string> {
  try {
    yield* response.setEncoding('utf8');
  } catch (error) {
    throw linkError(url, error);
  }
}

export function nodeTransport({ token, ca, ...access }: ControllerAccess): HttpTransport {
  const url = controllerUrl(access.url);
  if (token && !/^[!-~]+$/.test(token)) throw new UsageError('a token has only ASCII characters, and no spaces');
  return {
    url,
    async send(path, { method, body, signal, silenceMs = ANSWER_SILENCE_MS, ...call }) {
      const { request } = url.startsWith('https:') ? await import('node:https') : await import('node:http');
      const headers = { ...call.headers, ...(token && { authorization: `Bearer ${token}` }) };
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        const own = new AbortController();
        const options = { method, headers, ca, signal: own.signal, agent: false, timeout: ANSWER_SILENCE_MS };
        const sent = request(`${url}/api/v1/${path}`, options, resolve).setTimeout(silenceMs);
        sent.on(
          'close',
          onAbort(signal, () => own.abort()),
        );
        sent.on('timeout', () => sent.destroy(new Error('it does not answer')));
        sent.on('error', (error) => reject(linkError(url, error)));
        sent.end(body);
      });
      return { status: response.statusCode ?? 0, body: textOf(url, response) };
    },
  };
}
