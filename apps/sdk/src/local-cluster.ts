import { Agent, defaultWorkers } from '@charge/agent';
import { AgentPool, listenForAgents, Run, type AgentLink, type AgentListener } from '@charge/controller';
import { formatDuration, type Plan, type RunSettings } from '@charge/plan';
import { emptyReport, planInfo } from '@charge/report/collect';
import { waitingProgress, type Progress, type Report } from '@charge/report';
import { counted, UsageError, VERSION } from '@charge/util';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Logger } from 'pino';
import type { ClusterShape } from './cluster-shape.ts';
import { silentLog } from './common/service.ts';
import type { LaunchedAgents } from './launch/launched-agents.ts';

/** After one command has failed, the others get this long, so that one report names every bad host. */
const OTHER_FAILURES_MS = 10_000;

export interface Watching {
  /** Cancels the run. Its report is still returned. */
  signal: AbortSignal;
  onProgress(progress: Progress): void;
  onRun?(run: Run): void;
}

/** A controller that lives as long as one command. Even its own agent reaches it over the real link. */
export class LocalCluster {
  /** Where agents connect. The URL is empty if the cluster starts its agents, since it then opens no port. */
  access: { url: string; token?: string } = { url: '' };
  readonly #shape: ClusterShape;
  readonly #log: Logger;
  readonly #pool: AgentPool;
  #listener: AgentListener | undefined;
  #launched: LaunchedAgents | undefined;
  #ownAgent: Agent | undefined;
  #stopProcesses: (() => void) | undefined;
  #closed: Promise<void> | undefined;

  /** Without a log it is silent. */
  static async open(shape: ClusterShape & { log?: Logger }): Promise<LocalCluster> {
    const log = shape.log ?? (await silentLog());
    const cluster = new LocalCluster(shape, log);
    try {
      await cluster.#findAgents();
    } catch (error) {
      await cluster.close();
      throw error;
    }
    return cluster;
  }

  private constructor(shape: ClusterShape, log: Logger) {
    this.#shape = shape;
    this.#log = log;
    this.#pool = new AgentPool({ log });
  }

  async run(plan: Plan, settings: RunSettings, { signal, onProgress, onRun }: Watching): Promise<Report> {
    const id = randomUUID();
    const agents = await this.#gather(signal, onProgress);
    const cancelled = (): string =>
      typeof signal.reason === 'string' ? `Stopped by ${signal.reason}.` : 'The run was cancelled.';
    if (signal.aborted || agents.length < this.#shape.agents) {
      return emptyReport({
        id,
        seed: settings.seed,
        plan: planInfo(plan),
        status: signal.aborted ? 'cancelled' : 'incomplete',
        reason: signal.aborted ? cancelled() : this.#shortfall(agents.length),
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

  /** Resolves when the agents that it started have ended. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    this.#ownAgent?.stop('the command ended');
    await this.#ownAgent?.ended;
    const stopped = this.#launched?.stop();
    this.#pool.close();
    await Promise.all([stopped, this.#listener?.close()]);
    this.#stopProcesses?.();
  }

  async #findAgents(): Promise<void> {
    const { launch, agents, ownAgent, listen = { host: '127.0.0.1', port: 0, token: randomUUID() } } = this.#shape;
    const pool = this.#pool;
    if (launch) {
      const { launchAgents } = await import('./launch/launch.ts');
      this.#launched = (await launchAgents(launch, agents, pool)).on('change', () => pool.emit('change'));
      return;
    }
    this.#listener = await listenForAgents({ ...listen, pool }).catch((error: Error) => {
      throw new UsageError(error.message);
    });
    this.access = { url: this.#listener.url, token: listen.token };
    if (this.#shape.agentProcesses) {
      const { startAgentProcesses } = await import('./launch/agent-processes.ts');
      this.#stopProcesses = startAgentProcesses(this.#shape.agentProcesses, this.access, this.#log);
    }
    if (!ownAgent) return;
    const identity = { name: 'local', workers: ownAgent.workers ?? defaultWorkers(), labels: {}, version: VERSION };
    this.#ownAgent = new Agent({ controller: this.access, identity, log: this.#log });
  }

  async #gather(interrupted: AbortSignal, onProgress: Watching['onProgress']): Promise<AgentLink[]> {
    const { agents, waitMs } = this.#shape;
    const launched = this.#launched;
    const present = (): AgentLink[] => launched?.links ?? this.#pool.idle();
    const patience = new AbortController();
    const giveUp = (): void => patience.abort();
    const timer = setTimeout(giveUp, waitMs);
    let failureTimer: NodeJS.Timeout | undefined;
    interrupted.addEventListener('abort', giveUp);
    while (!interrupted.aborted && !patience.signal.aborted && present().length < agents) {
      if (launched?.hasFailed && !launched.isStarting) break;
      if (launched?.hasFailed) failureTimer ??= setTimeout(giveUp, OTHER_FAILURES_MS);
      const missing = `${agents - present().length} of ${counted(agents, 'agent')}`;
      if (!this.#ownAgent) onProgress(waitingProgress(`${missing} ${launched ? 'to start' : `at ${this.access.url}`}`));
      await once(this.#pool, 'change', { signal: patience.signal }).catch(() => {});
    }
    clearTimeout(timer);
    clearTimeout(failureTimer);
    interrupted.removeEventListener('abort', giveUp);
    return present().slice(0, agents);
  }

  #shortfall(present: number): string {
    const { agents, waitMs } = this.#shape;
    return (
      this.#launched?.shortfall(waitMs) ??
      `Only ${present} of ${counted(agents, 'agent')} came within ${formatDuration(waitMs)} (--wait).`
    );
  }
}
