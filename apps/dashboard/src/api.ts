// The library's client of the controller, on the browser's fetch.
import { ApiClient, LinkError, type HttpTransport } from '@charge/sdk/browser';

const TOKEN_KEY = 'charge-token';

/** For this tab only, and never in a URL or a cookie. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export const hasToken = (): boolean => sessionStorage.getItem(TOKEN_KEY) !== null;

export const UNAUTHORIZED_EVENT = 'charge-unauthorized';

function noAnswer(): never {
  throw new LinkError('the controller does not answer', true);
}

async function* textOf({ body }: Response): AsyncGenerator<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let chunk; (chunk = await reader?.read().catch(noAnswer)) && !chunk.done;) yield chunk.value;
}

const transport: HttpTransport = {
  url: location.origin,
  async send(path, { method, body, signal, ...call }) {
    const headers = {
      ...call.headers,
      ...(hasToken() && { authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}` }),
    };
    // The URL is relative, so that the page also works under a proxy's prefix.
    const response = await fetch(`api/v1/${path}`, { method, headers, body, signal }).catch(noAnswer);
    if (response.status === 401) dispatchEvent(new Event(UNAUTHORIZED_EVENT));
    return { status: response.status, body: textOf(response) };
  },
};

export const controller = new ApiClient(transport);
