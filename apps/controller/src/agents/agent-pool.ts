import { BadMessageError, IncompatibleAgentError, parseAgentMessage } from '@charge/shared/schemas';
import {
  CLOSE_CODE,
  CONTROLLER_PATIENCE_MS,
  HEARTBEAT_MS,
  listeningTimer,
  steadyClock,
  type Hello,
  type LinkSocket,
} from '@charge/shared/link';
import { EventEmitter } from 'node:events';
import type { Logger } from 'pino';
import type { AgentSummary } from '@charge/api';
import { AgentLink } from './agent-link.ts';

export type { AgentLink };

/** Whoever started the process behind a pair of pipes. */
export interface PipeOwner {
  onRegistered(link: AgentLink): void;
  onRefused(reason: string): void;
  /** What the process printed last, which may say why it ended. */
  lastWords(): string;
}

const TICK_MS = HEARTBEAT_MS / 4;
const GOODBYE_MS = 1000;
const LONGEST_CLOSE_REASON_BYTES = 120;
const GOING_AWAY = 1001;

/** The agents that have registered. Emits `change` when one comes, goes, or is claimed or released. */
export class AgentPool extends EventEmitter<{ change: [] }> {
  readonly #log: Logger;
  readonly #links = new Map<string, AgentLink>();
  readonly #unregistered = new Set<LinkSocket>();
  readonly #timer = setInterval(() => this.#tick(), TICK_MS).unref();
  readonly #listenedMs = listeningTimer();
  #pingDueAt = 0;
  #isChangePending = false;

  constructor({ log }: { log: Logger }) {
    super();
    this.#log = log;
  }

  /** Takes over a socket whose access has been checked. */
  accept(socket: LinkSocket): void {
    this.#serve(socket);
  }

  /** Takes over the pipes of a process. It may take long to say hello, and it cannot come back once they close. */
  acceptPipes(socket: LinkSocket, owner: PipeOwner): void {
    this.#serve(socket, owner);
  }

  #serve(socket: LinkSocket, pipes?: PipeOwner): void {
    let link: AgentLink | undefined;
    const helloDeadline = pipes ? undefined : setTimeout(() => socket.terminate(), CONTROLLER_PATIENCE_MS).unref();
    this.#unregistered.add(socket);
    const forget = (): void => {
      clearTimeout(helloDeadline);
      this.#unregistered.delete(socket);
    };

    socket.on('error', (error) => {
      // ws reports a message that is too large or ill-framed this way. Resuming would only bring it again.
      if (link?.socket === socket) this.#drop(link, `it sent a bad message: ${error.message}`);
    });
    socket.on('close', () => {
      forget();
      if (link?.socket !== socket) return;
      if (!pipes) return this.#disconnected(link);
      this.#drop(link, `its connection closed${pipes.lastWords() && `; it last printed "${pipes.lastWords()}"`}`);
    });
    socket.on('message', (data) => {
      if (link ? link.socket !== socket : !this.#unregistered.has(socket)) return;
      try {
        const message = parseAgentMessage(String(data));
        if (link) return link.receive(message);
        if (message.type !== 'hello') throw new BadMessageError('the first message must be a hello');
        forget();
        link = this.#register(socket, message);
        pipes?.onRegistered(link);
      } catch (error) {
        forget();
        pipes?.onRefused((error as Error).message);
        this.#refuse(socket, link, error as Error);
      }
    });
  }

  list(): AgentSummary[] {
    return [...this.#links.values()].map(({ name, labels, workers, version, socket, claim }) => ({
      name,
      labels,
      workers,
      version,
      state: !socket ? 'away' : claim ? 'busy' : 'idle',
      ...(claim && { runId: claim.runId }),
    }));
  }

  /** The free agents that carry all of these labels. */
  idle(select: Record<string, string> = {}): AgentLink[] {
    const wanted = Object.entries(select);
    return [...this.#links.values()].filter(
      ({ socket, claim, labels }) => socket && !claim && wanted.every(([key, value]) => labels[key] === value),
    );
  }

  close(): void {
    clearInterval(this.#timer);
    for (const socket of this.#unregistered) socket.terminate();
    for (const link of this.#links.values()) {
      if (link.socket) sayGoodbye(link.socket, GOING_AWAY, 'the controller is stopping');
      link.detach();
      link.claim?.onLost('the controller stopped');
    }
    this.#links.clear();
  }

  #register(socket: LinkSocket, hello: Hello): AgentLink {
    const known = this.#links.get(hello.session);
    const owner = { changed: () => this.#changed(), drop: this.#drop.bind(this) };
    const link = known ?? new AgentLink(this.#freeName(hello.name), hello, owner);
    this.#links.set(link.session, link);
    link.attach(socket, known !== undefined);
    this.#log.info({ agent: link.name, workers: link.workers }, known ? 'agent is back' : 'agent registered');
    this.#changed();
    return link;
  }

  /** Several agents on one host have the same default name, and a report must tell them apart. */
  #freeName(wanted: string): string {
    const taken = new Set([...this.#links.values()].filter(({ socket }) => socket).map(({ name }) => name));
    let name = wanted;
    for (let number = 2; taken.has(name); number++) name = `${wanted}-${number}`;
    return name;
  }

  #refuse(socket: LinkSocket, link: AgentLink | undefined, error: Error): void {
    this.#log.warn({ agent: link?.name, cause: error.message }, 'agent refused');
    const code = error instanceof IncompatibleAgentError ? CLOSE_CODE.incompatible : CLOSE_CODE.badMessage;
    sayGoodbye(socket, code, error.message);
    link?.detach();
    if (link) this.#drop(link, `it sent a bad message: ${error.message}`);
  }

  #disconnected(link: AgentLink): void {
    link.detach();
    if (!link.claim) return this.#drop(link, 'it disconnected');
    this.#log.warn({ agent: link.name }, 'agent link broke');
    this.#changed();
  }

  #drop(link: AgentLink, reason: string): void {
    if (this.#links.get(link.session) !== link) return;
    this.#links.delete(link.session);
    link.socket?.terminate();
    link.detach();
    this.#log[link.claim ? 'warn' : 'info']({ agent: link.name, reason }, link.claim ? 'agent lost' : 'agent left');
    link.claim?.onLost(reason);
    this.#changed();
  }

  #tick(): void {
    const passedMs = this.#listenedMs();
    const now = steadyClock();
    const isPingDue = now >= this.#pingDueAt;
    if (isPingDue) this.#pingDueAt = now + HEARTBEAT_MS - TICK_MS / 2;
    for (const link of this.#links.values()) {
      link.silentMs += passedMs;
      const patienceMs = CONTROLLER_PATIENCE_MS + (link.socket ? link.graceMs : 0);
      if (link.silentMs > patienceMs) {
        const how = link.socket ? 'it was silent' : 'its link closed, and it stayed away';
        this.#drop(link, `${how} for ${Math.round(patienceMs / 1000)} s`);
      } else if (isPingDue) link.ping();
    }
  }

  /** Listeners hear of it after the present step, so that they may claim agents without meeting one half changed. */
  #changed(): void {
    if (this.#isChangePending) return;
    this.#isChangePending = true;
    queueMicrotask(() => {
      this.#isChangePending = false;
      this.emit('change');
    });
  }
}

function sayGoodbye(socket: LinkSocket, code: number, reason: string): void {
  socket.close(code, reason.replace(/[^ -~]/g, '?').slice(0, LONGEST_CLOSE_REASON_BYTES));
  setTimeout(() => socket.terminate(), GOODBYE_MS).unref();
}
