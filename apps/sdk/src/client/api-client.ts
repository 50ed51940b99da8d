import {
  checkRunName,
  RUN_NAME,
  type AgentSummary,
  type LiveEvent,
  type RequestCheck,
  type RunCopy,
  type RunDetails,
  type RunRequest,
  type RunSummary,
  type ScheduleRequest,
  type ScheduleSummary,
  type SourceAdditions,
  type TrendSummary,
} from '@charge/api';
import type { Report, Trend, TrendOptions } from '@charge/report';
import { terminalSafe, UsageError } from '@charge/util';
import { ApiConnection, LinkError, type Call, type HttpTransport } from './api-connection.ts';
import { followRun, pauseBeforeRetry, type WaitOptions } from './follow-run.ts';

export interface SubmitOptions {
  /** A repeat with the same key and the same request makes nothing new. With another request it is refused. */
  idempotencyKey?: string;
  /** Stops waiting for the answer, with an `UnavailableError`. The controller may still act on the request. */
  signal?: AbortSignal;
}

type Listed = { runs: RunSummary; agents: AgentSummary };

const PAGE_SIZE = 200;
const SUBMIT_ATTEMPTS = 4;
// The controller parses a plan before it answers, and may have others to parse first.
const PARSE_SILENCE_MS = 300_000;

/** The routes of a controller. The dashboard uses this too, so it imports nothing of Node. */
export class ApiClient {
  readonly #api: ApiConnection;

  /** @internal */
  constructor(transport: HttpTransport) {
    this.#api = new ApiConnection(transport);
  }

  /** Parses a plan on the controller, and runs nothing. A plan's faults are in the result. `rest` is the rest of a request. */
  check(source: RunRequest['source'], rest: Omit<RunRequest, 'source'> & SourceAdditions = {}): Promise<RequestCheck> {
    return this.#api.json('checks', post({ ...rest, source }));
  }

  /** Queues a run. */
  submit(request: RunRequest & SourceAdditions, options: SubmitOptions = {}): Promise<RunDetails> {
    return this.#create('runs', request, options);
  }

  /** Waits for a run's report, through broken connections and restarts of the controller. */
  async wait(id: string, options: WaitOptions = {}): Promise<Report> {
    return followRun({ id, events: () => this.events(id), cancel: () => this.cancel(id) }, options);
  }

  /** A run's events until its report, over one connection. `signal` closes the connection, and the run goes on. */
  async *events(id: string, signal?: AbortSignal): AsyncGenerator<LiveEvent> {
    yield* this.#api.events(`${runPath(id)}/events`, signal);
  }

  /** Queues a run again, with its plan, files and settings. Its summary says whether it can: `canRepeat`. */
  async repeat(id: string, options: SubmitOptions = {}): Promise<RunDetails> {
    return this.#create(`${runPath(id)}/repeat`, {}, options);
  }

  /** A run's request without its secrets and files, in order to edit it. */
  async copy(id: string): Promise<RunCopy> {
    return this.#api.json(`${runPath(id)}/copy`);
  }

  async run(id: string): Promise<RunDetails> {
    return this.#api.json(runPath(id));
  }

  /** The queue and the history, newest first. */
  async runs(limit = 50): Promise<RunSummary[]> {
    return (await this.list('runs', (runs) => runs.length >= limit, Math.min(limit, PAGE_SIZE))).slice(0, limit);
  }

  /** Of a run that has not ended, what has been collected so far. */
  async report(id: string): Promise<Report> {
    return this.#api.json(`${runPath(id)}/report`);
  }

  async cancel(id: string): Promise<RunSummary> {
    return this.#api.json(`${runPath(id)}/cancel`, { method: 'POST' });
  }

  /** Deletes a run that has ended, and its report. */
  async delete(id: string): Promise<void> {
    await this.#api.delete(runPath(id));
  }

  agents(): Promise<AgentSummary[]> {
    return this.list('agents', () => false);
  }

  /** Runs a plan later (`at`), or again and again (`every`). */
  schedule(request: ScheduleRequest & SourceAdditions, options: SubmitOptions = {}): Promise<ScheduleSummary> {
    return this.#create('schedules', request, options);
  }

  async schedules(): Promise<ScheduleSummary[]> {
    return (await this.#api.json<{ schedules: ScheduleSummary[] }>('schedules')).schedules;
  }

  /** The runs that the schedule has made stay. */
  async deleteSchedule(idOrName: string): Promise<void> {
    if (!RUN_NAME.test(idOrName)) {
      throw new UsageError(
        `"${terminalSafe(idOrName)}" is not a schedule's id or name; \`charge schedules\` lists them`,
      );
    }
    await this.#api.delete(`schedules/${encodeURIComponent(idOrName)}`);
  }

  /** The names that ended runs have, each with its last run. */
  async trends(): Promise<TrendSummary[]> {
    return (await this.#api.json<{ trends: TrendSummary[] }>('trends')).trends;
  }

  /** The figures of the ended runs of one name, with the changes that are beyond noise. */
  async trend(name: string, { limit, failOn = [] }: TrendOptions = {}): Promise<Trend> {
    const query = new URLSearchParams(failOn.map((expression): [string, string] => ['failOn', expression]));
    if (limit !== undefined) query.set('limit', String(limit));
    return this.#api.json(`trends/${encodeURIComponent(checkRunName(name))}?${query}`);
  }

  /** The key makes it safe to ask again when an answer is lost. */
  async #create<T>(path: string, request: object, options: SubmitOptions): Promise<T> {
    const { idempotencyKey = randomKey(), signal } = options;
    if (!/^[!-~]{1,256}$/.test(idempotencyKey)) {
      throw new UsageError('an idempotency key has 1 to 256 ASCII characters, and no spaces');
    }
    const call = { ...post(request, { 'idempotency-key': idempotencyKey }), signal };
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#api.json(path, call);
      } catch (error) {
        if (!(error instanceof LinkError && error.uncertain) || attempt === SUBMIT_ATTEMPTS) throw error;
        await pauseBeforeRetry();
      }
    }
  }

  /** @internal Page after page, until there are no more or the items are `enough`. */
  async list<Kind extends keyof Listed>(
    kind: Kind,
    enough: (items: Listed[Kind][]) => boolean,
    pageSize = PAGE_SIZE,
  ): Promise<Listed[Kind][]> {
    const items: Listed[Kind][] = [];
    const query = new URLSearchParams({ limit: String(pageSize) });
    for (;;) {
      const page = await this.#api.json<Record<Kind, Listed[Kind][]> & { next: string | null }>(`${kind}?${query}`);
      items.push(...page[kind]);
      if (!page.next || enough(items)) return items;
      query.set('cursor', page.next);
    }
  }
}

function post(request: object, headers?: Record<string, string>): Call {
  const body = JSON.stringify(request);
  return {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body,
    silenceMs: PARSE_SILENCE_MS,
  };
}

// A page that is served over plain HTTP has no crypto.randomUUID.
export const randomKey = (): string => crypto.getRandomValues(new Uint32Array(4)).join('-');

function runPath(id: string): string {
  // Anything else, `..` above all, could name another route.
  if (/^[\w-]{1,64}$/.test(id)) return `runs/${id}`;
  throw new UsageError(`"${terminalSafe(String(id))}" is not a run's id; \`charge runs\` lists them`);
}
