import type { AgentEvent, Command } from '@charge/shared/link';
import { addRows, takeTables, type RowChunk, type Tables } from '@charge/plan/values';
import { connectionsOfShards, type Plan, type Shard } from '@charge/plan';
import { counted, grouped } from '@charge/util';
import type { Timer } from '@charge/util/clock';
import { loadObservers, NotReadyError, type AllowList, type Observers, type Target } from '@charge/drivers';
import { Recorder, type ShardEvent } from '@charge/load';
import { BlockRelay } from './block-relay.ts';
import { CredentialRelay } from './credential-relay.ts';
import { DeltaRelay } from './delta-relay.ts';
import { thisMachine, type AgentSurroundings } from './surroundings.ts';
import { WorkerThread } from './worker-thread.ts';

type Prepare = Extract<Command, { type: 'prepare' }>;

const DESCRIPTORS_BESIDE_CONNECTIONS = { perAgent: 32, perWorker: 12 };
const LONGEST_REASON = 5000;
/** A worker that has not stopped by then is stuck, and is ended by force. */
const STOP_DEADLINE_MS = 5000;

/** An agent's part in one run, from the plan's arrival to its last word. */
export class AgentRun {
  /** Resolves when the agent is free again, with why its work was left undone if it was. */
  readonly finished: Promise<string | undefined>;
  readonly #plan: Plan;
  readonly #allowed: AllowList;
  readonly #tell: (event: AgentEvent) => void;
  readonly #machine: AgentSurroundings;
  readonly #credentials = new CredentialRelay();
  readonly #blocks = new BlockRelay();
  readonly #recorder: Recorder;
  readonly #relay: DeltaRelay;
  readonly #workers: WorkerThread[] = [];
  readonly #work = new Set<Promise<void>>();
  #settings: Prepare | undefined;
  #targets: Target[] = [];
  #startObservers: (() => Promise<Observers>) | undefined;
  #observers: Promise<Observers> | undefined;
  #tables: Tables | undefined;
  #planJson: string | undefined;
  #lastTurn = Promise.resolve();
  #start = { at: 0, epochMs: 0 };
  #stopDeadline: Timer | undefined;
  #shardsDone = 0;
  #isEnding = false;
  #isHurried = false;
  #isFinished = false;
  #failure: string | undefined;
  #resolveFinished!: (failure: string | undefined) => void;

  constructor(
    readonly runId: string,
    plan: Plan,
    allowed: AllowList,
    tell: (event: AgentEvent) => void,
    machine = thisMachine(),
  ) {
    this.#machine = machine;
    this.#plan = plan;
    this.#allowed = allowed;
    this.#tell = tell;
    this.#recorder = new Recorder(plan, machine.clock);
    this.#relay = new DeltaRelay(this.#recorder, machine, (delta) => tell({ type: 'delta', runId, delta }));
    this.finished = new Promise((resolve) => (this.#resolveFinished = resolve));
  }

  obey(command: Exclude<Command, { type: 'plan' }>): void {
    if (command.type === 'end') return this.#end(command.hurry);
    if (this.#isEnding) return;
    if (command.type === 'prepare') void this.#prepare(command);
    else if (command.type === 'rows') this.#addRows(command);
    else if (command.type === 'setup') this.#track(this.#setUp());
    else if (command.type === 'start') this.#startLoad(command.at, command.epochMs);
    else if (command.type === 'credentials') this.#credentials.deliver(command.rulings, this.#workers);
    else if (command.type === 'block') this.#blocks.deliver(command);
    else if (command.type === 'adopt') for (const shard of command.shards) this.#track(this.#adopt(shard));
    else for (const worker of this.#workers) worker.notify(command);
  }

  /** Stops the load and leaves the run, for a reason of the agent's own. */
  abandon(reason: string): void {
    if (!this.#isEnding) this.#failure = reason.slice(0, LONGEST_REASON);
    this.#end(true);
  }

  #addRows(rows: RowChunk): void {
    try {
      addRows(this.#plan, rows);
    } catch (error) {
      this.abandon(`it could not unpack a table: ${(error as Error).message}`);
    }
  }

  async #prepare(settings: Prepare): Promise<void> {
    const { runId } = this;
    this.#settings = settings;
    try {
      this.#checkDescriptors(settings.shards);
      // The workers boot while the servers are checked.
      const workers = settings.shards.map(() => this.#spawn());
      const { targets, warnings } = await this.#machine.checkServers(this.#plan, this.#allowed);
      this.#targets = targets;
      if (settings.observe)
        this.#startObservers = await loadObservers(this.#plan, targets, this.#recorder, this.#machine.clock);
      await Promise.all(workers.map((worker, index) => this.#load(worker, settings.shards[index])));
      if (this.#isEnding) return;
      this.#tell({ type: 'ready', runId, warnings });
    } catch (error) {
      const { message } = error as Error;
      const reason = error instanceof NotReadyError ? message : `The plan could not be prepared: ${message}.`;
      if (!this.#isEnding) this.#tell({ type: 'notReady', runId, reason: reason.slice(0, LONGEST_REASON) });
    }
  }

  #checkDescriptors(shards: Shard[]): void {
    const { perAgent, perWorker } = DESCRIPTORS_BESIDE_CONNECTIONS;
    const { seqs, pools } = this.#plan;
    const connections = connectionsOfShards(shards, this.#plan);
    const needed = connections + perAgent + perWorker * shards.length;
    const limit = this.#machine.descriptorLimit();
    if (needed <= limit) return;
    const setting = seqs.some(({ replay }) => replay) ? 'times' : pools.length > 0 ? "nb or a pool's size" : 'nb';
    throw new NotReadyError(
      `The generator has too few file descriptors: ${counted(connections, 'connection')} need ${grouped(needed)}, and the limit is ` +
        `${grouped(limit)}. Raise it with \`ulimit -n ${needed}\`, add agents, or lower ${setting}.`,
    );
  }

  #spawn(): WorkerThread {
    const worker: WorkerThread = new WorkerThread(this.#machine.spawnWorker(), (event) => this.#hear(worker, event));
    this.#workers.push(worker);
    return worker;
  }

  #hear(worker: WorkerThread, event: ShardEvent): void {
    const { runId } = this;
    if (event.type === 'delta') return this.#relay.add(event.delta);
    if (event.type === 'abort') return this.#tell({ ...event, runId, reason: event.reason.slice(0, LONGEST_REASON) });
    if (event.type === 'blocks') {
      const indexes = this.#blocks.ask(event.seq, event.indexes, (block) => worker.notify({ type: 'block', block }));
      return indexes.length > 0 ? this.#tell({ ...event, runId, indexes }) : undefined;
    }
    if (event.type === 'credentials') this.#credentials.note(worker, event.notes);
    this.#tell({ ...event, runId });
  }

  /** Copying a large plan to a worker takes a while, so heartbeats get a turn between one copy and the next. */
  async #load(worker: WorkerThread, shard: Shard): Promise<void> {
    const { clock, helperThreads } = this.#machine;
    await (this.#lastTurn = this.#lastTurn.then(() => new Promise((resolve) => clock.nextTurn(resolve))));
    const { seed, reportPositions } = this.#settings as Prepare;
    const job = {
      shard,
      seed,
      reportPositions,
      worker: this.#workers.indexOf(worker),
      helperThreads: helperThreads / this.#workers.length,
    };
    // The rows leave the plan before it is copied, and all workers share them.
    const tables = (this.#tables ??= takeTables(this.#plan));
    this.#planJson ??= JSON.stringify(this.#plan);
    return worker.do({ type: 'load', planJson: this.#planJson, job: { ...job, tables }, targets: this.#targets });
  }

  async #setUp(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.do({ type: 'setup' })));
    this.#relay.flush();
    this.#tell({ type: 'setUp', runId: this.runId });
  }

  #startLoad(origin: number, epochMs: number): void {
    this.#start = { at: origin, epochMs };
    this.#recorder.runWindow.open(origin, Infinity);
    for (const worker of this.#workers) this.#track(this.#drive(worker));
    this.#relay.start(origin);
    this.#observers = this.#startObservers?.();
  }

  async #adopt(shard: Shard): Promise<void> {
    const worker = this.#spawn();
    await this.#load(worker, shard);
    if (!this.#isEnding) await this.#drive(worker);
  }

  async #drive(worker: WorkerThread): Promise<void> {
    await worker.do({ type: 'start', ...this.#start });
    if (++this.#shardsDone < this.#workers.length || this.#isEnding) return;
    this.#relay.flush();
    this.#tell({ type: 'idle', runId: this.runId, shards: this.#shardsDone });
  }

  #track(work: Promise<void>): void {
    this.#work.add(
      work.catch((error: Error) => {
        this.#failure ??= error.message.slice(0, LONGEST_REASON);
        this.#end(true);
      }),
    );
  }

  #end(hurry: boolean): void {
    if (hurry && !this.#isHurried) {
      this.#isHurried = true;
      for (const worker of this.#workers) worker.notify({ type: 'stop' });
      void this.#observers?.then((observers) => observers.stop({ hurry }));
      if (!this.#isFinished)
        this.#stopDeadline = this.#machine.clock.after(STOP_DEADLINE_MS, () => this.#terminateWorkers());
    }
    if (this.#isEnding) return;
    this.#isEnding = true;
    void this.#finish();
  }

  async #finish(): Promise<void> {
    await Promise.all(this.#work);
    await (await this.#observers)?.stop();
    this.#isFinished = true;
    this.#machine.clock.cancel(this.#stopDeadline);
    this.#relay.stop();
    this.#relay.flush();
    this.#tell({ type: 'finished', runId: this.runId, failure: this.#failure });
    this.#terminateWorkers();
    this.#resolveFinished(this.#failure);
  }

  #terminateWorkers(): void {
    for (const worker of this.#workers) void worker.terminate();
  }
}
