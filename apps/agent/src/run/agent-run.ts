import type { Command, AgentEvent } from '@charge/shared/messages/link';
import type { Plan } from '@charge/plan/model/plan';
import { rowsOf } from '@charge/plan/model/rows';
import { grouped } from '@charge/util/wording';
import { threadsOfShards, type Shard } from '@charge/plan/shards/partition';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AllowList } from '../ldap/allow-list.ts';
import { checkServers, NotReadyError } from '../ldap/preflight.ts';
import type { Target } from '../ldap/targets.ts';
import { Recorder } from '../load/recorder.ts';
import { descriptorLimit } from './machine.ts';
import type { Observers } from '../observers/observers.ts';
import { DeltaRelay } from './delta-relay.ts';
import { loadObservers } from './observing.ts';
import { WorkerThread } from './worker-thread.ts';

type Prepare = Extract<Command, { type: 'prepare' }>;

const DESCRIPTORS_BESIDE_THREADS = { perAgent: 32, perWorker: 8 };
const LONGEST_REASON = 5000;
/** A worker that has not stopped by then is stuck, and is ended by force. */
const STOP_DEADLINE_MS = 5000;

/** An agent's part in one run, from the plan's arrival to its last word. */
export class AgentRun {
  /** Resolves when the agent is free again, with why its work was left undone if it was. */
  readonly finished: Promise<string | undefined>;
  readonly #plan: Plan;
  readonly #allowed: AllowList;
  readonly #tell: (news: AgentEvent) => void;
  readonly #recorder: Recorder;
  readonly #relay: DeltaRelay;
  readonly #workers: WorkerThread[] = [];
  readonly #work = new Set<Promise<void>>();
  #settings: Prepare | undefined;
  #targets: Target[] = [];
  #startObservers: (() => Promise<Observers>) | undefined;
  #observers: Promise<Observers> | undefined;
  #planJson: string | undefined;
  #lastTurn = Promise.resolve();
  #origin = 0;
  #shardsDone = 0;
  #isEnding = false;
  #isHurried = false;
  #failure: string | undefined;
  #resolveFinished!: (failure: string | undefined) => void;

  constructor(
    readonly runId: string,
    plan: Plan,
    allowed: AllowList,
    tell: (news: AgentEvent) => void,
  ) {
    this.#plan = plan;
    this.#allowed = allowed;
    this.#tell = tell;
    this.#recorder = new Recorder(rowsOf(plan));
    this.#relay = new DeltaRelay(this.#recorder, (delta) => tell({ type: 'delta', runId, delta }));
    this.finished = new Promise((resolve) => (this.#resolveFinished = resolve));
  }

  obey(command: Exclude<Command, { type: 'plan' }>): void {
    if (command.type === 'end') return this.#end(command.hurry);
    if (this.#isEnding) return;
    if (command.type === 'prepare') void this.#prepare(command);
    else if (command.type === 'setup') this.#track(this.#setUp());
    else if (command.type === 'start') this.#start(command.at);
    else for (const shard of command.shards) this.#track(this.#adopt(shard));
  }

  /** Stops the load and leaves the run, for a reason of the agent's own. */
  abandon(reason: string): void {
    if (!this.#isEnding) this.#failure = reason.slice(0, LONGEST_REASON);
    this.#end(true);
  }

  async #prepare(settings: Prepare): Promise<void> {
    const { runId } = this;
    this.#settings = settings;
    try {
      this.#checkDescriptors(settings.shards);
      // The workers boot while the servers are checked.
      const workers = settings.shards.map(() => this.#spawn());
      const { targets, warnings } = await checkServers(this.#plan, this.#allowed);
      this.#targets = targets;
      if (settings.observe) this.#startObservers = await loadObservers(this.#plan, targets, this.#recorder);
      await Promise.all(workers.map((worker, index) => this.#load(worker, settings.shards[index])));
      if (!this.#isEnding) this.#tell({ type: 'ready', runId, warnings });
    } catch (error) {
      const { message } = error as Error;
      const reason = error instanceof NotReadyError ? message : `The plan could not be prepared: ${message}.`;
      if (!this.#isEnding) this.#tell({ type: 'notReady', runId, reason: reason.slice(0, LONGEST_REASON) });
    }
  }

  #checkDescriptors(shards: Shard[]): void {
    const { perAgent, perWorker } = DESCRIPTORS_BESIDE_THREADS;
    const threads = threadsOfShards(shards, this.#plan);
    const needed = threads + perAgent + perWorker * shards.length;
    const limit = descriptorLimit();
    if (needed <= limit) return;
    throw new NotReadyError(
      `The generator has too few file descriptors: ${grouped(threads)} threads need ${grouped(needed)}, and the limit is ` +
        `${grouped(limit)}. Raise it with \`ulimit -n ${needed}\`, add agents, or lower nb.`,
    );
  }

  #spawn(): WorkerThread {
    const worker = new WorkerThread((delta) => this.#relay.add(delta));
    this.#workers.push(worker);
    return worker;
  }

  /** Copying a large plan to a worker takes a while, so heartbeats get a turn between one copy and the next. */
  async #load(worker: WorkerThread, shard: Shard): Promise<void> {
    await (this.#lastTurn = this.#lastTurn.then(() => nextTurn()));
    const { seed, reportPositions } = this.#settings as Prepare;
    const job = { shard, seed, reportPositions, worker: this.#workers.indexOf(worker) };
    this.#planJson ??= JSON.stringify(this.#plan);
    return worker.do({ type: 'load', planJson: this.#planJson, job, targets: this.#targets });
  }

  async #setUp(): Promise<void> {
    await Promise.all(this.#workers.map((worker) => worker.do({ type: 'setup' })));
    this.#relay.flush();
    this.#tell({ type: 'setUp', runId: this.runId });
  }

  #start(origin: number): void {
    this.#origin = origin;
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
    await worker.do({ type: 'start', at: this.#origin });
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
      for (const worker of this.#workers) worker.stop();
      void this.#observers?.then((observers) => observers.stop({ hurry }));
      setTimeout(() => this.#terminateWorkers(), STOP_DEADLINE_MS).unref();
    }
    if (this.#isEnding) return;
    this.#isEnding = true;
    void this.#finish();
  }

  async #finish(): Promise<void> {
    await Promise.all(this.#work);
    await (await this.#observers)?.stop();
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
