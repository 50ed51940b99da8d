import { emptyReport } from '@charge/report/collect';
import type { Report, Trend, TrendOptions } from '@charge/report';
import { randomBytes, randomInt } from 'node:crypto';
import { ApiError, unknownRun } from './api-error.ts';
import { agentShortage } from '@charge/api';
import type { AgentSummary, RequestCheck, RunCopy, RunDetails, RunSummary, TrendSummary } from '@charge/api';
import { idempotencyOf, madeBefore } from './idempotency.ts';
import { RecentRequests } from './recent-requests.ts';
import { storable, storedCopy } from './run-copy.ts';
import { Scheduler, type SchedulerParts } from './scheduler.ts';
import { storedTrend, trendSummaries } from './trends.ts';
import type { RunControl, Submitted } from './run-source.ts';
import type { RunRecord } from '../store/run-store.ts';
import { WorkQueue } from '../store/work-queue.ts';
import type { Dispatcher, ServiceParts } from './dispatcher.ts';
import { summaryOf, type Entry, type LiveEntry } from './run-registry.ts';
import { LiveRun, type Follower } from './live-run.ts';
import { BackgroundParser, type ParsedRequest } from './background-parser.ts';

const MOST_QUEUED = 1000;

type Origin = Pick<RunSummary, 'schedule' | 'dueAt'>;

/** What the API can ask of the long-lived controller. */
export class RunService implements RunControl {
  readonly schedules: Scheduler;
  readonly #recent = new RecentRequests();
  readonly #parts: ServiceParts;
  readonly #dispatcher: Dispatcher;
  readonly #parser = new BackgroundParser((run) => this.#recent.get(run));
  readonly #admitting = new WorkQueue();

  constructor(parts: ServiceParts, dispatcher: Dispatcher, time: Pick<SchedulerParts, 'clock' | 'openTimers'>) {
    this.#parts = parts;
    this.#dispatcher = dispatcher;
    this.schedules = new Scheduler({
      ...time,
      store: parts.store.schedules,
      log: parts.log,
      runs: () => this.runs(),
      queueRun: async (body, origin) => (await this.submit(body, undefined, origin)).run,
    });
  }

  runs(): RunSummary[] {
    return this.#parts.registry
      .all()
      .map((entry) => this.#withCanRepeat(summaryOf(entry)))
      .reverse();
  }

  run(id: string): RunDetails {
    const entry = this.#entry(id);
    const summary = this.#withCanRepeat(summaryOf(entry));
    return summary.status === 'queued' ? { ...summary, shortage: agentShortage(entry.demand, this.agents()) } : summary;
  }

  async copy(id: string): Promise<RunCopy> {
    const [entry, body] = [this.#entry(id), this.#recent.get(id)];
    return body === undefined ? storedCopy(entry, await this.report(id)) : this.#parser.do('copy', { body });
  }

  agents(): AgentSummary[] {
    return this.#parts.pool.list();
  }

  async report(id: string): Promise<Report> {
    const { store } = this.#parts;
    const report = this.#entry(id).live?.report() ?? (await store.report(id));
    if (!report) throw new ApiError(404, 'notFound', `the report of run ${id} is no longer in ${store.place}`);
    return report;
  }

  async follow(id: string, follower: Follower): Promise<() => void> {
    const { live, summary } = this.#entry(id);
    return (live ?? new LiveRun(summary, await this.report(id))).follow((told) =>
      follower(told.event === 'run' ? { ...told, data: this.#withCanRepeat(told.data) } : told),
    );
  }

  on(event: 'ended', listener: (report: Report) => void): void {
    this.#parts.registry.on(event, listener);
  }

  check(body: string): Promise<RequestCheck> {
    return this.#parser.do('check', { body });
  }

  async submit(body: string, key: string | undefined, origin: Origin = {}): Promise<Submitted> {
    const request = await this.#parser.read({ body });
    // One at a time, so that a key that comes twice at once makes one run.
    return this.#admitting.add(() => this.#admit(request, request.runBody ?? body, key, origin));
  }

  async repeat(id: string, key: string | undefined): Promise<Submitted> {
    const body = this.#recent.get(this.#entry(id).summary.id);
    if (body !== undefined) return this.submit(body, key);
    throw new ApiError(409, 'conflict', `the controller no longer has the request of run ${id}: submit its plan again`);
  }

  async addSchedule(body: string, key: string | undefined): ReturnType<Scheduler['add']> {
    return this.schedules.add(await this.#parser.read({ body, isSchedule: true }), key);
  }

  trends(): TrendSummary[] {
    return trendSummaries(this.#parts.registry.all());
  }

  trend(name: string, options: TrendOptions): Promise<Trend> {
    return storedTrend(name, { records: this.#parts.registry.all(), report: (id) => this.report(id) }, options);
  }

  async cancel(id: string): Promise<RunSummary> {
    const entry = this.#entry(id);
    const { status, endedAt } = summaryOf(entry);
    if (endedAt && status !== 'cancelled') throw new ApiError(409, 'conflict', `run ${id} has ended: it is ${status}`);
    entry.live?.run?.cancel('The run was cancelled.');
    if (status === 'queued') {
      await this.#dispatcher.endUnstarted(entry as LiveEntry, 'cancelled', 'The run was cancelled before it started.');
      this.#dispatcher.look();
    }
    return summaryOf(entry);
  }

  async delete(id: string): Promise<void> {
    const { status, endedAt } = this.run(id);
    if (!endedAt) throw new ApiError(409, 'conflict', `run ${id} is ${status}: cancel it first`);
    await this.#parts.registry.remove(id);
    this.#recent.forget(id);
  }

  #withCanRepeat(summary: RunSummary): RunSummary {
    return this.#recent.get(summary.id) === undefined ? summary : { ...summary, canRepeat: true };
  }

  #entry(id: string): Entry {
    const entry = this.#parts.registry.get(id);
    if (!entry) throw unknownRun(id);
    return entry;
  }

  async #admit(request: ParsedRequest, body: string, key: string | undefined, origin: Origin): Promise<Submitted> {
    const { registry, log } = this.#parts;
    const { plan, agents, select, waitMs, settings } = request;
    const idempotency = idempotencyOf(key, request);
    const entries = registry.all();
    const earlier = madeBefore('run', entries, idempotency);
    if (earlier) return { run: this.run(earlier.summary.id), repeated: true };
    if (registry.withStatus('queued').length >= MOST_QUEUED) {
      throw new ApiError(503, 'unavailable', `the queue is full: it holds ${MOST_QUEUED} runs`);
    }

    const id = randomBytes(6).toString('hex');
    // It orders the queue and the pages, so it must rise even when the clock does not.
    const latestMs = Date.parse(entries.at(-1)?.summary.submittedAt ?? '') || 0;
    const submittedAt = new Date(Math.max(Date.now(), latestMs + 1)).toISOString();
    // The trials of a capacity search are at rates of their own, and belong in no trend.
    const name = settings.trial ? undefined : settings.name;
    const record: RunRecord = {
      summary: { id, status: 'queued', plan: plan.name, name, ...origin, submittedAt, agents: [] },
      demand: { agents, select, waitMs },
      idempotency,
      overrides: storable(request.overrides),
    };
    const seed = settings.seed ?? randomInt(2 ** 32);
    await registry.add(
      record,
      emptyReport({ id, name, seed, plan, status: 'incomplete', reason: 'The run has not started.' }),
      body,
    );
    this.#recent.keep(id, body);
    log.info({ run: id, plan: plan.name }, 'run queued');
    this.#dispatcher.look();
    return { run: this.run(id), repeated: false };
  }
}
