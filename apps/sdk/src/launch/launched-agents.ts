import type { AgentLink, AgentPool } from '@charge/controller';
import { formatDuration } from '@charge/plan';
import type { LinkSocket } from '@charge/shared/link';
import { EventEmitter } from 'node:events';
import { AgentProcess, type AgentCommand } from './agent-process.ts';

/** `kubectl run --rm` deletes its pod after the agent has exited, which takes a while. */
const CLEAN_UP_MS = 30_000;
/** How long a command gets to end by itself if its agent never came, or was lost. */
const GIVE_UP_MS = 1000;
const FAILURES_NAMED = 10;

interface Launch {
  command: AgentCommand;
  process?: AgentProcess;
  link?: AgentLink;
  failure?: string;
}

/** Agents that this process starts by commands. Emits `change` when one has registered or has failed. */
export class LaunchedAgents extends EventEmitter<{ change: [] }> {
  readonly #launches: Launch[];
  readonly #pool: AgentPool;
  readonly #startsAtOnce: number;
  #isStopping = false;

  constructor(commands: AgentCommand[], pool: AgentPool, startsAtOnce = Infinity) {
    super();
    this.#launches = commands.map((command) => ({ command }));
    this.#pool = pool;
    this.#startsAtOnce = startsAtOnce;
    this.#startMore();
  }

  /** In the order of their commands, so that one seed gives each the same requests every time. */
  get links(): AgentLink[] {
    return this.#launches.flatMap(({ link }) => (link?.socket ? [link] : []));
  }

  get hasFailed(): boolean {
    return this.#launches.some(({ failure }) => failure);
  }

  get isStarting(): boolean {
    return this.#starting.length > 0;
  }

  /** Names each agent that is not there. Those that are only late are named if none has failed. */
  shortfall(waitMs: number): string {
    const failed = this.#launches.filter(({ failure }) => failure);
    const late = this.#starting.map(({ command, process }) => {
      const printed = process?.output ? `. It printed "${process.output}"` : '';
      return { command, failure: `none registered within ${formatDuration(waitMs)} (--wait)${printed}` };
    });
    const missing = failed.length > 0 ? failed : late;
    const named = missing
      .slice(0, FAILURES_NAMED)
      .map(({ command, failure }) => `No agent ${command.label}: ${failure}.`);
    const more = missing.length > named.length ? [`${missing.length - named.length} more are missing.`] : [];
    return [...named, ...more, 'No load was sent.'].join(' ');
  }

  /** Call it before the pool closes. Resolves when every command has ended. */
  async stop(): Promise<void> {
    this.#isStopping = true;
    await Promise.all(
      this.#launches.map(({ process, link }) => process?.stop(link?.socket ? CLEAN_UP_MS : GIVE_UP_MS)),
    );
  }

  get #starting(): Launch[] {
    return this.#launches.filter(({ process, link, failure }) => process && !link && !failure);
  }

  #startMore(): void {
    if (this.#isStopping || this.hasFailed) return;
    const room = this.#startsAtOnce - this.#starting.length;
    for (const launch of this.#launches.filter(({ process }) => !process).slice(0, room)) this.#start(launch);
  }

  #start(launch: Launch): void {
    const process = (launch.process = new AgentProcess(launch.command));
    const changed = (): void => {
      this.#startMore();
      this.emit('change');
    };
    let refusal: string | undefined;
    this.#pool.acceptPipes(withoutPreamble(process, launch.command.prepare?.(process)), {
      onRegistered(link) {
        launch.link = link;
        changed();
      },
      onRefused: (reason) => (refusal = `the controller refused it: ${reason}`),
      lastWords: () => process.output,
    });
    process.socket.on('close', async () => {
      if (this.#isStopping) return;
      await process.stop(GIVE_UP_MS);
      launch.failure = refusal ?? process.failure;
      changed();
    });
  }
}

/** The process's socket without the messages that come before the link's own, and without repeats of the hello. */
function withoutPreamble({ socket }: AgentProcess, isPreamble?: (message: string) => boolean): LinkSocket {
  const events = new EventEmitter();
  let hello: string | undefined;
  socket.on('error', (error) => events.emit('error', error));
  socket.on('close', (...why) => events.emit('close', ...why));
  socket.on('message', (message) => {
    if (hello === undefined ? isPreamble?.(message) || !message.startsWith('{"type":"hello"') : message === hello)
      return;
    hello ??= message;
    events.emit('message', message);
  });
  return Object.assign(events, {
    send: socket.send.bind(socket),
    close: socket.close.bind(socket),
    terminate: socket.terminate.bind(socket),
  });
}
