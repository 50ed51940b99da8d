import type {
  AgentPage,
  AgentSummary,
  RunPage,
  RunRequest,
  RunSummary,
  ScheduleRequest,
  ScheduleSummary,
} from '@charge/api/contract';
import { checkRunName, RUN_NAME } from '@charge/api/run-name';
import type { Report } from '@charge/report/model/report';
import type { Trend } from '@charge/report/trend/trend';
import type { TrendOptions } from '@charge/report/trend/trend-of';
import { UsageError } from '@charge/util/errors';
import { terminalSafe } from '@charge/util/terminal-safe';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ApiConnection, LinkError } from './node-transport.ts';
import type { ControllerAccess } from './controller-access.ts';
import { followRun, RETRY_MS, type WaitOptions } from './follow-run.ts';

export interface SubmitOptions {
  /** A repeat with the same key and the same request makes nothing new. With another request it is refused. */
  idempotencyKey?: string;
  /** Stops waiting for the answer, with an `UnavailableError`. The controller may still act on the request. */
  signal?: AbortSignal;
}

const LARGEST_PAGE = 1000;
const SUBMIT_ATTEMPTS = 4;
// The controller parses a plan before it answers, and may have others to parse first.
const SUBMIT_SILENCE_MS = 300_000;

/**
 * A standing controller's API. A call throws a PlanError for a bad plan, a UsageError for another refusal, and an
 * UnavailableError when the controller cannot be reached or cannot work.
 */
export class ControllerClient {
  readonly #api: ApiConnection;

  constructor(access: ControllerAccess) {
    this.#api = new ApiConnection(access);
  }

  /** Queues a run. */
  submit(request: RunRequest, options: SubmitOptions = {}): Promise<RunSummary> {
    return this.#create('runs', request, options);
  }

  /** Waits for a run's report, through broken connections and restarts of the controller. */
  async wait(id: string, options: WaitOptions = {}): Promise<Report> {
    const path = `${runPath(id)}/events`;
    return followRun({ id, events: () => this.#api.events(path), cancel: () => this.cancel(id) }, options);
  }

  async run(id: string): Promise<RunSummary> {
    return this.#api.json(runPath(id));
  }

  /** The queue and the history, newest first. */
  async runs(limit = 50): Promise<RunSummary[]> {
    const runs: RunSummary[] = [];
    for await (const page of this.#pages<RunPage>('runs', limit)) if (runs.push(...page.runs) >= limit) break;
    return runs.slice(0, limit);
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
    (await this.#api.call(runPath(id), { method: 'DELETE' })).resume();
  }

  async agents(): Promise<AgentSummary[]> {
    const agents: AgentSummary[] = [];
    for await (const page of this.#pages<AgentPage>('agents', Infinity)) agents.push(...page.agents);
    return agents;
  }

  /** Runs a plan later (`at`), or again and again (`every`). */
  schedule(request: ScheduleRequest, options: SubmitOptions = {}): Promise<ScheduleSummary> {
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
    (await this.#api.call(`schedules/${encodeURIComponent(idOrName)}`, { method: 'DELETE' })).resume();
  }

  /** The figures of the ended runs of one name, with the changes that are beyond noise. */
  async trend(name: string, { limit, failOn = [] }: TrendOptions = {}): Promise<Trend> {
    const query = new URLSearchParams(failOn.map((expression): [string, string] => ['failOn', expression]));
    if (limit !== undefined) query.set('limit', String(limit));
    return this.#api.json(`trends/${encodeURIComponent(checkRunName(name))}?${query}`);
  }

  /** The key makes it safe to ask again when an answer is lost. */
  async #create<T>(path: string, request: object, options: SubmitOptions): Promise<T> {
    const { idempotencyKey = randomUUID(), signal } = options;
    if (!/^[!-~]{1,256}$/.test(idempotencyKey)) {
      throw new UsageError('an idempotency key has 1 to 256 ASCII characters, and no spaces');
    }
    const headers = { 'content-type': 'application/json', 'idempotency-key': idempotencyKey };
    const call = { method: 'POST', headers, body: JSON.stringify(request), signal, silenceMs: SUBMIT_SILENCE_MS };
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.#api.json(path, call);
      } catch (error) {
        if (!(error instanceof LinkError && error.uncertain) || attempt === SUBMIT_ATTEMPTS) throw error;
        await sleep(RETRY_MS);
      }
    }
  }

  async *#pages<Page extends { next: string | null }>(path: string, limit: number): AsyncGenerator<Page> {
    const query = new URLSearchParams({ limit: String(Math.min(limit, LARGEST_PAGE)) });
    for (;;) {
      const page = await this.#api.json<Page>(`${path}?${query}`);
      yield page;
      if (!page.next) return;
      query.set('cursor', page.next);
    }
  }
}

function runPath(id: string): string {
  // Anything else, `..` above all, could name another route.
  if (/^[\w-]{1,64}$/.test(id)) return `runs/${id}`;
  throw new UsageError(`"${terminalSafe(String(id))}" is not a run's id; \`charge runs\` lists them`);
}
