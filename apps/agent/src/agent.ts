import type { Command } from '@charge/shared/link';
import { AllowList } from '@charge/drivers';
import { ControllerLink, type LinkOptions } from './link/controller-link.ts';
import { transportTo, type ControllerAddress } from './link/transport.ts';
import { AgentRun } from './run/agent-run.ts';

export interface AgentOptions extends Pick<LinkOptions, 'identity' | 'log'> {
  controller: ControllerAddress;
  allowed?: AllowList;
  /** The controller cannot be reached again. The agent is stopping its load, and then ends. */
  onLinkEnded?(): void;
  /** End after one run, or when none has come within this time. */
  once?: { waitMs: number };
}

/** Makes load for one controller, one run at a time. */
export class Agent {
  /** Resolves when the agent has ended: with the cause if that was a failure. */
  readonly ended: Promise<string | undefined>;
  readonly #options: AgentOptions;
  readonly #link: ControllerLink;
  readonly #waitTimer: NodeJS.Timeout | undefined;
  #run: AgentRun | undefined;
  #isEnding = false;
  #resolveEnded!: (failure: string | undefined) => void;

  constructor(options: AgentOptions) {
    this.#options = options;
    this.ended = new Promise((resolve) => (this.#resolveEnded = resolve));
    const transport = transportTo(options.controller);
    this.#link = new ControllerLink({
      ...options,
      transport,
      onCommand: (command) => this.#obey(command),
      onOrphaned: (reason) => this.#run?.abandon(reason),
      onEnded: (failure) => {
        options.onLinkEnded?.();
        void this.#end(failure ?? (this.#run && `${transport.name} was closed during a run, so the load was stopped`));
      },
    });
    const { once } = options;
    const noRun = `no run came from ${transport.name} within ${(once?.waitMs ?? 0) / 1000} s (--wait)`;
    this.#waitTimer = once && setTimeout(() => void this.#end(noRun), once.waitMs);
  }

  /** Stops any load, delivers its last metrics, and ends. */
  stop(reason: string): void {
    this.#run?.abandon(reason);
    void this.#end(undefined);
  }

  #obey(command: Command): void {
    if (command.type !== 'plan') return command.runId === this.#run?.runId ? this.#run.obey(command) : undefined;
    const { log, once, allowed = new AllowList() } = this.#options;
    const { runId, plan } = command;
    const tell = this.#link.sender();
    if (this.#isEnding || (once && this.#run))
      return tell({ type: 'finished', runId, failure: 'it was shutting down' });
    clearTimeout(this.#waitTimer);
    this.#run?.abandon('another run came');
    const run = (this.#run = new AgentRun(runId, plan, allowed, tell));
    log.info({ run: runId, plan: plan.name }, 'run accepted');
    void run.finished.then((failure) => {
      log[failure ? 'warn' : 'info']({ run: runId, cause: failure }, failure ? 'load stopped' : 'run finished');
      if (once) void this.#end(failure && `the run was left undone: ${failure}`);
      else if (this.#run === run) this.#run = undefined;
    });
  }

  async #end(failure: string | undefined): Promise<void> {
    if (this.#isEnding) return;
    this.#isEnding = true;
    clearTimeout(this.#waitTimer);
    await this.#run?.finished;
    await this.#link.close();
    this.#resolveEnded(failure);
  }
}
