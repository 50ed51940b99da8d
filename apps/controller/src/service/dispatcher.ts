import { formatDuration } from '@charge/plan';
import type { Status } from '@charge/report';
import { SystemClock, type Clock } from '@charge/util/clock';
import type { Logger } from 'pino';
import type { AgentPool } from '../agents/agent-pool.ts';
import type { RunSummary } from '@charge/api';
import type { PackedPlan } from '../run/packed-plan.ts';
import { Run, type RunOptions } from '../run/run.ts';
import { StoreError } from '../store/backend.ts';
import type { RunStore } from '../store/run-store.ts';
import type { RunRegistry, LiveEntry } from './run-registry.ts';
import { BackgroundParser } from './background-parser.ts';
import { turnsOf } from './queue-order.ts';

export interface ServiceParts {
  registry: RunRegistry;
  store: RunStore;
  pool: AgentPool;
  log: Logger;
}

/** What takes real time or other threads. A test gives its own. */
export interface DispatcherTools {
  clock: Clock;
  parser: Pick<BackgroundParser, 'read'>;
  startRun(options: RunOptions): Run;
}

const systemTools = (): DispatcherTools => ({
  clock: new SystemClock(),
  parser: new BackgroundParser(),
  startRun: (options) => new Run(options),
});

/** Takes runs from the queue to their agents, and keeps checkpoints of them until they end. */
export class Dispatcher {
  readonly #parts: ServiceParts;
  readonly #tools: DispatcherTools;
  readonly #shortSince = new WeakMap<LiveEntry, number>();
  readonly #running = new Set<Promise<void>>();
  #starting: Promise<void> | undefined;
  #storeFault: string | undefined;
  #stopped = false;

  constructor(parts: ServiceParts, tools = systemTools()) {
    this.#parts = parts;
    this.#tools = tools;
  }

  /** To be called each second, and when the queue changes. Starts at most one run at a time. */
  look(): void {
    if (this.#stopped) return;
    const queue = this.#turns();
    for (const { entry, turn } of queue) {
      const store = this.#storeFault && `the store (${this.#storeFault})`;
      // A scheduled run must not start hours late, when a store comes back.
      const lacking = turn.kind === 'short' ? turn.waitingFor : entry.summary.dueAt && store;
      if (lacking) {
        this.#waitOrGiveUp(entry, lacking);
        continue;
      }
      this.#shortSince.delete(entry);
      entry.live.waitFor(turn.kind === 'behind' ? turn.waitingFor : (store ?? 'its plan to be read'));
    }
    const next = queue.find(({ entry, turn }) => turn.kind === 'start' && !entry.ending);
    if (!next || this.#starting) return;
    this.#starting = this.#tryToStart(next.entry).then(() => {
      this.#starting = undefined;
      if (!this.#storeFault) this.look();
    });
  }

  endUnstarted(entry: LiveEntry, status: Status, reason: string): Promise<void> {
    return this.#parts.registry.end(entry, { ...entry.live.report(), status, reason });
  }

  /** Cancels the runs under way, and waits for their reports. Queued runs stay queued. */
  async stop(reason: string): Promise<void> {
    this.#stopped = true;
    for (const { live } of this.#parts.registry.withStatus('running')) live.run?.cancel(reason);
    await Promise.all([this.#starting, ...this.#running]);
  }

  #turns(): { entry: LiveEntry; turn: ReturnType<typeof turnsOf>[number] }[] {
    const queue = this.#parts.registry.withStatus('queued');
    const demands = queue.map(({ summary, demand }) => ({ id: summary.id, demand }));
    return turnsOf(demands, this.#parts.pool.list()).map((turn, index) => ({ entry: queue[index], turn }));
  }

  #waitOrGiveUp(entry: LiveEntry, waitingFor: string): void {
    const now = this.#tools.clock.now();
    const since = this.#shortSince.get(entry) ?? now;
    this.#shortSince.set(entry, since);
    const { waitMs } = entry.demand;
    if (now - since < waitMs) return entry.live.waitFor(waitingFor);
    const reason = `Gave up after waiting ${formatDuration(waitMs)} for ${waitingFor}. Nothing was sent.`;
    void this.endUnstarted(entry, 'incomplete', reason);
  }

  async #tryToStart(entry: LiveEntry): Promise<void> {
    try {
      await this.#start(entry);
      this.#storeFault = undefined;
    } catch (error) {
      const { message } = error as Error;
      if (error instanceof StoreError && !error.lasting) this.#storeFault = message;
      else await this.endUnstarted(entry, 'incomplete', `The run could not start: ${message}`);
    }
  }

  async #start(entry: LiveEntry): Promise<void> {
    const { registry, store, pool, log } = this.#parts;
    const { id } = entry.summary;
    // A store that cannot be written shows here, before the plan is parsed in vain each second.
    if (this.#storeFault) await registry.save(entry);
    if (entry.ending) return;
    const body = await store.request(id);
    if (body === undefined) throw new Error(`its plan is no longer in ${store.place}`);
    const { packed, settings } = await this.#tools.parser.read({ body, withPlan: true });

    // Agents come and go, and runs are cancelled, during each of these waits.
    const names = this.#agentsFor(entry);
    if (!names) return;
    const startedAt = new Date().toISOString();
    const summary: RunSummary = { ...entry.summary, status: 'running', startedAt, agents: names };
    // No load is sent until the store says `running`: that is what keeps a run from ever being made twice.
    await registry.save(entry, summary);
    const agents = pool
      .idle(entry.demand.select)
      .filter(({ name }) => names.includes(name))
      .slice(0, names.length);
    if (entry.ending) return;
    if (this.#stopped || agents.length < names.length) return registry.save(entry);

    const plan = packed as PackedPlan;
    const run = this.#tools.startRun({
      id,
      plan,
      settings: { ...settings, seed: entry.live.report().seed },
      agents,
      log,
    });
    entry.live.start(summary, run);
    // If this fails, the request goes when the run ends.
    store.dequeue(id).catch(() => {});
    const seeing = this.#seeThrough(entry, run).finally(() => this.#running.delete(seeing));
    this.#running.add(seeing);
  }

  #agentsFor(wanted: LiveEntry): string[] | undefined {
    const turn = this.#turns().find(({ entry }) => entry === wanted)?.turn;
    return turn?.kind === 'start' && !this.#stopped ? turn.agents : undefined;
  }

  async #seeThrough(entry: LiveEntry, run: Run): Promise<void> {
    const { registry, log } = this.#parts;
    let saved = entry.live.report();
    let saving = false;
    let failing = false;
    run.on('progress', async () => {
      if (saving || entry.ending || saved === entry.live.report()) return;
      [saving, saved] = [true, entry.live.report()];
      const fault = await registry.save(entry).catch(({ message }: Error) => message);
      if (fault && !failing) log.warn({ run: entry.summary.id }, `the run goes on without checkpoints: ${fault}`);
      [saving, failing] = [false, Boolean(fault)];
    });
    await registry.end(entry, await run.finished);
    this.look();
  }
}
