import { parseControllerMessage } from '@charge/shared/schemas';
import {
  AGENT_PATIENCE_MS,
  CLOSE_CODE,
  HEARTBEAT_MS,
  listeningTimer,
  NumberedChannel,
  PROTOCOL_VERSION,
  steadyClock,
  type AgentEvent,
  type AgentMessage,
  type Command,
  type ControllerMessage,
  type Hello,
  type LinkSocket,
} from '@charge/shared/link';
import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { dialFault } from './dial-fault.ts';
import type { Transport } from './transport.ts';

export interface LinkOptions {
  transport: Transport;
  identity: Pick<Hello, 'name' | 'workers' | 'labels' | 'version'>;
  log: Logger;
  onCommand(command: Command): void;
  /** The controller has been silent too long, or has forgotten this agent. Whatever it had ordered is void. */
  onOrphaned(reason: string): void;
  /** The link is over, and trying again cannot help. Without a `failure`, the controller closed the pipes. */
  onEnded(failure: string | undefined): void;
}

const TICK_MS = HEARTBEAT_MS / 4;
/** A link that is silent for this long is dialled anew, since TCP alone would back off for much longer. */
const REDIAL_SILENCE_MS = 2500;
/** How long an agent on pipes waits for its controller, which may attach to a container well after it starts. */
const FIRST_ANSWER_MS = 30_000;
const RETRY_MS = { soon: 200, later: 1000 };

/** An agent's side of the link. It keeps connecting, and resumes where it was after a short break. */
export class ControllerLink {
  readonly #options: LinkOptions;
  readonly #transport: Transport;
  readonly #ticker = setInterval(() => this.#tick(), TICK_MS);
  #session = randomUUID();
  #channel = new NumberedChannel();
  /** The open socket. It is kept until another opens, since a controller that is only slow will speak on it again. */
  #socket: LinkSocket | undefined;
  #dialling: LinkSocket | undefined;
  #bytesReadNow: (() => number) | undefined;
  #bytesRead = 0;
  #isWelcome = false;
  /** The controller has welcomed this session at least once, so a new socket may resume it. */
  #wasWelcome = false;
  #silentMs = 0;
  /** Since the last word from the controller, or the last step in reaching it. */
  #stalledMs = 0;
  readonly #listenedMs = listeningTimer();
  #ticks = 0;
  #failures = 0;
  #lastComplaint = '';
  #retry: NodeJS.Timeout | undefined;
  #onDrained: (() => void) | undefined;
  #isClosed = false;

  constructor(options: LinkOptions) {
    this.#options = options;
    this.#transport = options.transport;
    this.#dial();
  }

  /** Sends in the present session only: once that has been given up, events of its runs are dropped. */
  sender(): (event: AgentEvent) => void {
    const channel = this.#channel;
    return (event) => channel.send(JSON.stringify(event));
  }

  /** Waits until the controller has every event, or has been given up. */
  async close(): Promise<void> {
    if (!this.#channel.isDrained && !this.#isClosed) await new Promise<void>((resolve) => (this.#onDrained = resolve));
    this.#isClosed = true;
    clearInterval(this.#ticker);
    this.#stopDialling();
    this.#hangUp();
  }

  #dial(): void {
    this.#stopDialling();
    const hello: Hello = {
      type: 'hello',
      protocol: PROTOCOL_VERSION,
      session: this.#session,
      ...this.#options.identity,
    };
    const { socket, bytesRead } = this.#transport.dial(JSON.stringify(hello), () => {
      if (socket !== this.#dialling) return;
      this.#hangUp();
      [this.#socket, this.#bytesReadNow, this.#dialling, this.#stalledMs] = [socket, bytesRead, undefined, 0];
    });
    this.#dialling = socket;
    this.#stalledMs = 0;
    socket.on('message', (data) => socket === this.#socket && this.#receive(String(data)));
    socket.on('error', (error) => {
      if (socket === this.#dialling) this.#onDialFailed(error);
      // ws reports a message that is too large or ill-framed this way. Resuming would only bring it again.
      else if (socket === this.#socket) this.#giveUpSession(`the controller sent a bad message: ${error.message}`);
    });
    socket.on('close', (code, reason) => socket === this.#socket && this.#onClose(code, String(reason)));
  }

  #dialLater(): void {
    this.#stopDialling();
    const isResuming = ++this.#failures * RETRY_MS.soon < AGENT_PATIENCE_MS;
    if (!this.#isClosed) this.#retry = setTimeout(() => this.#dial(), isResuming ? RETRY_MS.soon : RETRY_MS.later);
  }

  #stopDialling(): void {
    const socket = this.#dialling;
    this.#dialling = undefined;
    socket?.terminate();
    clearTimeout(this.#retry);
  }

  #hangUp(): void {
    const socket = this.#socket;
    this.#socket = this.#bytesReadNow = undefined;
    this.#isWelcome = false;
    this.#channel.attach(undefined);
    socket?.terminate();
  }

  #heard(): void {
    this.#silentMs = this.#stalledMs = 0;
    this.#stopDialling();
  }

  #receive(json: string): void {
    let message: ControllerMessage;
    try {
      message = parseControllerMessage(json);
    } catch (error) {
      return this.#giveUpSession(`the controller sent a bad message: ${(error as Error).message}`);
    }
    this.#heard();
    if (message.type === 'welcome') return this.#onWelcome(message.resumed);
    if (message.type === 'ping') {
      this.#channel.acknowledge(message.received);
      this.#beat(message.clock);
      if (this.#channel.isDrained) this.#onDrained?.();
    } else if (this.#channel.accept(message.number)) this.#options.onCommand(message.body);
  }

  #onWelcome(resumed: boolean): void {
    if (this.#wasWelcome && !resumed) this.#forgetSession('the controller has given this agent up, or was restarted');
    this.#isWelcome = this.#wasWelcome = true;
    this.#failures = 0;
    this.#lastComplaint = '';
    this.#channel.attach(this.#socket);
    this.#options.log.info({ controller: this.#transport.name }, resumed ? 'link resumed' : 'registered');
  }

  #onDialFailed(error: NodeJS.ErrnoException): void {
    const status = /^Unexpected server response: (401|403)/.exec(error.message)?.[1];
    if (status === '401') return this.#end('the controller refused the token. Set CHARGE_TOKEN or give --token-file');
    if (status === '403')
      return this.#end('the controller refused this address: without a token, it serves only loopback names');
    this.#complain(dialFault(error, this.#transport.name));
    this.#dialLater();
  }

  #complain(cause: string): void {
    const { log } = this.#options;
    if (cause !== this.#lastComplaint)
      log.warn({ controller: this.#transport.name, cause }, 'cannot reach the controller; trying again');
    this.#lastComplaint = cause;
  }

  #onClose(code: number, reason: string): void {
    if (code === CLOSE_CODE.incompatible || (code === CLOSE_CODE.badMessage && !this.#isWelcome)) {
      return this.#end(`the controller refused this agent: ${reason}`);
    }
    if (!this.#transport.canRedial) return this.#end(`${this.#transport.name} was closed`, false);
    if (this.#isWelcome && !this.#isClosed)
      this.#options.log.warn({ reason: reason || undefined }, 'link to the controller broke');
    this.#hangUp();
    this.#dialLater();
  }

  #end(reason: string, isFailure = true): void {
    this.#isClosed = true;
    this.#stopDialling();
    this.#hangUp();
    this.#forgetSession(reason);
    this.#options.onEnded(isFailure ? reason : undefined);
  }

  #tick(): void {
    const passedMs = this.#listenedMs();
    this.#silentMs += passedMs;
    this.#stalledMs += passedMs;
    // A large plan takes a while to arrive, and no ping can overtake it.
    const bytesRead = this.#bytesReadNow?.() ?? 0;
    if (this.#isWelcome && bytesRead > this.#bytesRead) this.#heard();
    this.#bytesRead = bytesRead;
    if (this.#isWelcome && ++this.#ticks % (HEARTBEAT_MS / TICK_MS) === 0) this.#beat();
    if (this.#wasWelcome && this.#silentMs > AGENT_PATIENCE_MS) {
      this.#giveUpSession(`the controller was silent for ${AGENT_PATIENCE_MS / 1000} s`);
    } else if (!this.#transport.canRedial) {
      if (this.#isClosed || this.#silentMs < FIRST_ANSWER_MS) return;
      this.#end(`no controller answered on ${this.#transport.name} within ${FIRST_ANSWER_MS / 1000} s`);
    } else if (!this.#isClosed && this.#stalledMs > this.#toleratedStallMs()) {
      if (!this.#wasWelcome) this.#complain('it does not answer');
      this.#dial();
    }
  }

  /** A broken link is soon dialled again. A first handshake gets longer, since a hundred agents may start at once. */
  #toleratedStallMs(): number {
    return this.#wasWelcome ? REDIAL_SILENCE_MS : AGENT_PATIENCE_MS;
  }

  #giveUpSession(reason: string): void {
    if (!this.#transport.canRedial) return this.#end(reason);
    this.#complain(reason);
    this.#hangUp();
    this.#forgetSession(reason);
    this.#session = randomUUID();
    this.#dialLater();
  }

  #forgetSession(reason: string): void {
    this.#channel.attach(undefined);
    this.#channel = new NumberedChannel();
    this.#wasWelcome = false;
    this.#options.onOrphaned(reason);
    this.#onDrained?.();
  }

  #beat(echo?: number): void {
    this.#tell({ type: 'heartbeat', received: this.#channel.received, clock: steadyClock(), echo });
  }

  #tell(message: AgentMessage): void {
    this.#socket?.send(JSON.stringify(message));
  }
}
