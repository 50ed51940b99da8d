// The controller's API. Its URLs are relative, so that the page also works under a proxy's prefix.
import { serverSentEvents } from '@charge/api/server-sent-events';
import type { AgentSummary, CheckResult, LiveEvent, RunSummary } from '@charge/api/contract';

const TOKEN_KEY = 'charge-token';
const PAGE_SIZE = 200;

/** `status` is 0 if no answer came. */
export class ApiFailure extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly faults: CheckResult['faults'] = [],
  ) {
    super(message);
  }
}

/** For this tab only, and never in a URL or a cookie. */
export function keepToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export const hasToken = (): boolean => sessionStorage.getItem(TOKEN_KEY) !== null;

export const UNAUTHORIZED_EVENT = 'charge-unauthorized';

async function call(path: string, init: RequestInit & { headers?: Record<string, string> } = {}): Promise<Response> {
  const headers = {
    ...init.headers,
    ...(hasToken() && { authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}` }),
  };
  const response = await fetch(`api/v1/${path}`, { ...init, headers }).catch(() => {
    throw new ApiFailure(0, 'the controller does not answer');
  });
  if (response.ok) return response;
  if (response.status === 401) dispatchEvent(new Event(UNAUTHORIZED_EVENT));
  const body = (await response.json().catch(() => ({}))) as { message?: string; faults?: CheckResult['faults'] };
  throw new ApiFailure(response.status, body.message ?? `the answer is HTTP ${response.status}`, body.faults);
}

export const runPath = (id: string): string => `runs/${encodeURIComponent(id)}`;

export async function get<T>(path: string): Promise<T> {
  return (await call(path)).json() as Promise<T>;
}

export async function post<T>(path: string, body?: object): Promise<T> {
  const content = body && { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } };
  return (await call(path, { method: 'POST', ...content })).json() as Promise<T>;
}

export async function remove(path: string): Promise<void> {
  await call(path, { method: 'DELETE' });
}

export const deleteRun = (id: string): Promise<void> => remove(runPath(id));

type Listed = { runs: RunSummary[]; agents: AgentSummary[] };

/** Page after page, until there are no more or the items are `enough`. */
export async function list<Kind extends keyof Listed>(
  kind: Kind,
  enough: (items: Listed[Kind][number][]) => boolean = () => false,
): Promise<Listed[Kind][number][]> {
  const items: Listed[Kind][number][] = [];
  const query = new URLSearchParams({ limit: String(PAGE_SIZE) });
  for (;;) {
    const page = await get<Listed & { next: string | null }>(`${kind}?${query}`);
    items.push(...page[kind]);
    if (!page.next || enough(items)) return items;
    query.set('cursor', page.next);
  }
}

async function* textOf({ body }: Response): AsyncGenerator<string> {
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let chunk; (chunk = await reader?.read()) && !chunk.done;) yield chunk.value;
}

/** By fetch, because an EventSource cannot send the token. */
export async function* eventsOf(id: string, signal: AbortSignal): AsyncGenerator<LiveEvent> {
  const response = await call(`${runPath(id)}/events`, { signal });
  yield* serverSentEvents(textOf(response)) as AsyncGenerator<LiveEvent>;
}
