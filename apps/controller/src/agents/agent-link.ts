import {
  NumberedChannel,
  steadyClock,
  type AgentEvent,
  type AgentMessage,
  type Command,
  type ControllerMessage,
  type Hello,
  type LinkSocket,
} from '@charge/shared/link';
import { BadMessageError } from '@charge/shared/schemas';
import { ClockOffset } from './clock-offset.ts';

/** The run that has claimed an agent. */
export interface Claim {
  runId: string;
  /** May throw a BadMessageError, which costs the agent its place. */
  onEvent(event: AgentEvent): void;
  onLost(reason: string): void;
}

export interface LinkOwner {
  changed(): void;
  drop(link: AgentLink, reason: string): void;
}

/** One agent's process, across any number of connections. */
export class AgentLink {
  readonly clock = new ClockOffset();
  readonly session: string;
  readonly labels: Record<string, string>;
  readonly workers: number;
  readonly version: string;
  socket: LinkSocket | undefined;
  claim: Claim | undefined;
  /** On the steady clock. */
  lastHeardAt = steadyClock();
  /** Counted by the pool's ticks, so that a pause of the controller itself loses no agent. */
  silentMs = 0;
  /** How much longer than usual it may be silent while its socket is open. */
  graceMs = 0;
  readonly #channel = new NumberedChannel();
  readonly #owner: LinkOwner;

  constructor(
    readonly name: string,
    hello: Hello,
    owner: LinkOwner,
  ) {
    this.session = hello.session;
    this.labels = hello.labels;
    this.workers = hello.workers;
    this.version = hello.version;
    this.#owner = owner;
  }

  attach(socket: LinkSocket, resumed: boolean): void {
    this.socket?.terminate();
    this.socket = socket;
    this.silentMs = 0;
    this.#tell({ type: 'welcome', resumed });
    this.ping();
    this.#channel.attach(socket);
  }

  detach(): void {
    this.socket = undefined;
    this.#channel.attach(undefined);
  }

  ping(): void {
    this.#tell({ type: 'ping', received: this.#channel.received, clock: steadyClock() });
  }

  /** Takes a command, or one that is already JSON. It arrives even if the link is broken just now. */
  send(command: Command | Uint8Array): void {
    this.#channel.send(command instanceof Uint8Array ? command : JSON.stringify(command));
  }

  receive(message: AgentMessage): void {
    this.silentMs = 0;
    this.lastHeardAt = steadyClock();
    if (message.type === 'hello') throw new BadMessageError('a second hello came');
    if (message.type === 'heartbeat') {
      this.#channel.acknowledge(message.received);
      if (message.echo !== undefined) this.clock.record(message.echo, message.clock, this.lastHeardAt);
    } else if (this.#channel.accept(message.number)) {
      // An agent that is about to exit waits for this acknowledgement.
      if (message.body.type === 'finished') this.ping();
      if (message.body.runId === this.claim?.runId) this.claim.onEvent(message.body);
    }
  }

  take(claim: Claim): void {
    this.claim = claim;
    this.#owner.changed();
  }

  release(): void {
    this.claim = undefined;
    this.graceMs = 0;
    this.#owner.changed();
  }

  /** Gives the agent up. If it lives, it finds its session unknown, stops its load and registers anew. */
  drop(reason: string): void {
    this.#owner.drop(this, reason);
  }

  #tell(message: ControllerMessage): void {
    this.socket?.send(JSON.stringify(message));
  }
}
