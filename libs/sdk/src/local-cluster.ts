import { Agent } from '@charge/agent/agent';
import { defaultWorkers } from '@charge/agent/run/machine';
import { AgentPool, type AgentLink } from '@charge/controller/agents/agent-pool';
import { listenForAgents, type AgentListener } from '@charge/controller/http/agent-listener';
import type { ListenSettings } from '@charge/controller/http/listening';
import { Run } from '@charge/controller/run/run';
import { formatDuration } from '@charge/plan/model/duration';
import type { Plan } from '@charge/plan/model/plan';
import { emptyReport, planInfo } from '@charge/report/collect/empty-report';
import { waitingProgress, type Progress } from '@charge/report/model/progress';
import type { Report } from '@charge/report/model/report';
import { counted } from '@charge/util/wording';
import type { RunSettings } from '@charge/plan/shards/run-settings';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Logger } from 'pino';
import { UsageError } from '@charge/util/errors';
import { createLog } from '@charge/cli/output/log';
import { VERSION } from '@charge/util/version';

export interface ClusterShape {
  /** Without it: any free loopback port, with a token that nobody else knows. */
  listen?: ListenSettings;
  /** An agent in this process. */
  ownAgent?: { workers?: number };
  agents: number;
  waitMs: number;
}

export interface Watching {
  /** Cancels the run. Its report is still returned. */
  signal: AbortSignal;
  onProgress(progress: Progress): void;
  onRun?(run: Run): void;
}

/** A controller that lives as long as one command. Even its own agent reaches it over the real link. */
export class LocalCluster {
  readonly #shape: ClusterShape;
  readonly #log: Logger;
  readonly #pool: AgentPool;
  readonly #listener: AgentListener;
  readonly #ownAgent: Agent | undefined;

  static async open(shape: ClusterShape): Promise<LocalCluster> {
    const log = await createLog(shape.listen ? 'warn' : 'silent', { amongProgress: true });
    const pool = new AgentPool({ log });
    const listen = shape.listen ?? { host: '127.0.0.1', port: 0, token: randomUUID() };
    const listener = await listenForAgents({ ...listen, pool }).catch((error: Error) => {
      throw new UsageError(error.message);
    });
    return new LocalCluster(shape, log, pool, listener, { url: listener.url, token: listen.token });
  }

  private constructor(
    shape: ClusterShape,
    log: Logger,
    pool: AgentPool,
    listener: AgentListener,
    readonly access: { url: string; token?: string },
  ) {
    this.#shape = shape;
    this.#log = log;
    this.#pool = pool;
    this.#listener = listener;
    if (!shape.ownAgent) return;
    const identity = {
      name: 'local',
      workers: shape.ownAgent.workers ?? defaultWorkers(),
      labels: {},
      version: VERSION,
    };
    this.#ownAgent = new Agent({ controller: access, identity, log });
  }

  async run(plan: Plan, settings: RunSettings, { signal, onProgress, onRun }: Watching): Promise<Report> {
    const id = randomUUID();
    const agents = await this.#gather(signal, onProgress);
    const cancelled = (): string => `Stopped by ${signal.reason}.`;
    if (signal.aborted || agents.length < this.#shape.agents) {
      const { agents: wanted, waitMs } = this.#shape;
      const reason = signal.aborted
        ? cancelled()
        : `Only ${agents.length} of ${counted(wanted, 'agent')} came within ${formatDuration(waitMs)} (--wait).`;
      return emptyReport({
        id,
        seed: settings.seed,
        plan: planInfo(plan),
        status: signal.aborted ? 'cancelled' : 'incomplete',
        reason,
      });
    }
    const run = new Run({ id, plan, settings, agents, log: this.#log }).on('progress', onProgress);
    const cancel = (): void => run.cancel(cancelled());
    signal.addEventListener('abort', cancel);
    onRun?.(run);
    const report = await run.finished;
    signal.removeEventListener('abort', cancel);
    return report;
  }

  async close(): Promise<void> {
    this.#ownAgent?.stop('the command ended');
    await this.#ownAgent?.ended;
    this.#pool.close();
    await this.#listener.close();
  }

  async #gather(interrupted: AbortSignal, onProgress: Watching['onProgress']): Promise<AgentLink[]> {
    const { agents, waitMs } = this.#shape;
    const patience = new AbortController();
    const giveUp = (): void => patience.abort();
    const timer = setTimeout(giveUp, waitMs);
    interrupted.addEventListener('abort', giveUp);
    for (
      let missing;
      !interrupted.aborted && !patience.signal.aborted && (missing = agents - this.#pool.idle().length) > 0;
    ) {
      if (!this.#ownAgent)
        onProgress(waitingProgress(`${missing} of ${counted(agents, 'agent')} at ${this.access.url}`));
      await once(this.#pool, 'change', { signal: patience.signal }).catch(() => {});
    }
    clearTimeout(timer);
    interrupted.removeEventListener('abort', giveUp);
    return this.#pool.idle().slice(0, agents);
  }
}
