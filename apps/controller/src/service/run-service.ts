import { emptyReport } from '@charge/report/collect/empty-report';
import type { Progress } from '@charge/report/model/progress';
import type { Report } from '@charge/report/model/report';
import { createHash, randomBytes, randomInt } from 'node:crypto';
import { ApiError, unknownRun } from './api-error.ts';
import type { AgentSummary, CheckResult, RunSummary } from '@charge/api/contract';
import type { RunControl, Submitted } from './run-source.ts';
import type { RunRecord } from '../store/run-store.ts';
import type { Dispatcher, ServiceParts } from './dispatcher.ts';
import { summaryOf, type Entry, type LiveEntry } from './run-registry.ts';
import { LiveRun, type Follower } from './live-run.ts';
import { BackgroundParser, type Reading } from './background-parser.ts';

const MOST_QUEUED = 1000;

/** What the API can ask of the long-lived controller. */
export class RunService implements RunControl {
  readonly #parts: ServiceParts;
  readonly #dispatcher: Dispatcher;
  readonly #reader = new BackgroundParser();
  #admitting: Promise<unknown> = Promise.resolve();

  constructor(parts: ServiceParts, dispatcher: Dispatcher) {
    this.#parts = parts;
    this.#dispatcher = dispatcher;
  }

  runs(): RunSummary[] {
    return this.#parts.registry.all().map(summaryOf).reverse();
  }

  run(id: string): RunSummary {
    return summaryOf(this.#entry(id));
  }

  agents(): AgentSummary[] {
    return this.#parts.pool.list();
  }

  progress(id: string): Progress | undefined {
    return this.#parts.registry.get(id)?.live?.progress();
  }

  async report(id: string): Promise<Report> {
    const { store } = this.#parts;
    const report = this.#entry(id).live?.report() ?? (await store.report(id));
    if (!report) throw new ApiError(404, 'notFound', `the report of run ${id} is no longer in ${store.place}`);
    return report;
  }

  async follow(id: string, follower: Follower): Promise<() => void> {
    const { live, summary } = this.#entry(id);
    return (live ?? new LiveRun(summary, await this.report(id))).follow(follower);
  }

  on(event: 'ended', listener: (report: Report) => void): void {
    this.#parts.registry.on(event, listener);
  }

  async check(body: string): Promise<CheckResult> {
    try {
      const { warnings, servers } = await this.#reader.read({ body });
      return { faults: [], warnings, servers };
    } catch (error) {
      if (error instanceof ApiError && error.faults) return { faults: error.faults, warnings: [], servers: [] };
      throw error;
    }
  }

  async submit(body: string, key: string | undefined): Promise<Submitted> {
    const reading = await this.#reader.read({ body });
    // One at a time, so that a key that comes twice at once makes one run.
    const admitted = this.#admitting.then(() => this.#admit(reading, body, key));
    this.#admitting = admitted.catch(() => {});
    return admitted;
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
  }

  #entry(id: string): Entry {
    const entry = this.#parts.registry.get(id);
    if (!entry) throw unknownRun(id);
    return entry;
  }

  async #admit(reading: Reading, body: string, key: string | undefined): Promise<Submitted> {
    const { registry, log } = this.#parts;
    const { plan, agents, select, waitMs, settings } = reading;
    const idempotency = key === undefined ? undefined : { key: digest(key), request: requestDigest(reading) };
    const entries = registry.all();
    const earlier = idempotency && entries.find((entry) => entry.idempotency?.key === idempotency.key);
    if (earlier) {
      if (earlier.idempotency?.request === idempotency.request) return { run: summaryOf(earlier), repeated: true };
      throw new ApiError(409, 'conflict', `that idempotency key made run ${earlier.summary.id}, from another request`);
    }
    if (registry.withStatus('queued').length >= MOST_QUEUED) {
      throw new ApiError(503, 'unavailable', `the queue is full: it holds ${MOST_QUEUED} runs`);
    }

    const id = randomBytes(6).toString('hex');
    // It orders the queue and the pages, so it must rise even when the clock does not.
    const latestMs = Date.parse(entries.at(-1)?.summary.submittedAt ?? '') || 0;
    const submittedAt = new Date(Math.max(Date.now(), latestMs + 1)).toISOString();
    const record: RunRecord = {
      summary: { id, status: 'queued', plan: plan.name, submittedAt, agents: [] },
      demand: { agents, select, waitMs },
      idempotency,
    };
    const seed = settings.seed ?? randomInt(2 ** 32);
    await registry.add(
      record,
      emptyReport({ id, seed, plan, status: 'incomplete', reason: 'The run has not started.' }),
      body,
    );
    log.info({ run: id, plan: plan.name }, 'run queued');
    this.#dispatcher.look();
    return { run: this.run(id), repeated: false };
  }
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** Leaves out the secrets, which could be guessed from a digest, and the seed, which `submit` draws anew each time. */
function requestDigest({ plan, thresholds, agents, select, settings }: Reading): string {
  return digest(JSON.stringify([plan, thresholds, agents, Object.entries(select).sort(), { ...settings, seed: 0 }]));
}
