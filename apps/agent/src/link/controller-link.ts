import { parseControllerMessage } from '@charge/shared/messages/controller-schema';
import {
  AGENT_PATH,
  AGENT_PATIENCE_MS,
  CLOSE_CODE,
  HEARTBEAT_MS,
  MAX_CONTROLLER_MESSAGE_BYTES,
  PROTOCOL_VERSION,
  steadyClock,
  type AgentMessage,
  type Command,
  type ControllerMessage,
  type Hello,
  type News,
} from '@charge/shared/messages/link';
import { NumberedChannel } from '@charge/shared/messages/numbered-channel';
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import type { Logger } from 'pino';
import { WebSocket } from 'ws';

export interface LinkOptions {
  controller: { url: string; token?: string; ca?: string };
  identity: Pick<Hello, 'name' | 'workers' | 'labels' | 'version'>;
  log: Logger;
  onCommand(command: Command): void;
  /** The controller has been silent too long, or has forgotten this agent. Whatever it had ordered is void. */
  onOrphaned(reason: string): void;
  /** Trying again cannot help. */
  onRefused(reason: string): void;
}

const TICK_MS = HEARTBEAT_MS / 4;
/** A link that is silent for this long is opened anew, since TCP alone would back off for much longer. */
const REDIAL_SILENCE_MS = 2500;
const RETRY_MS = { soon: 200, later: 1000 };

/** An agent's side of the link. It keeps connecting, and resumes where it was after a short break. */
export class ControllerLink {
  readonly #options: LinkOptions;
  readonly #ticker = setInterval(() => this.#tick(), TICK_MS);
  #session = randomUUID();
  #channel = new NumberedChannel();
  #socket: WebSocket | undefined;
  #wire: Socket | undefined;
  #bytesRead = 0;
  #isWelcome = false;
  /** The controller has known this session. */
  #wasWelcome = false;
  // Counted in ticks, not by a clock, so that a pause of this process does not pass for the controller's silence.
  #silentMs = 0;
  #socketSilentMs = 0;
  #ticks = 0;
  #failures = 0;
  #lastComplaint = '';
  #retry: NodeJS.Timeout | undefined;
  #onDrained: (() => void) | undefined;
  #isClosed = false;

  constructor(options: LinkOptions) {
    this.#options = options;
    this.#connect();
  }

  /** Sends in the present session only: after it has been given up, news of its runs goes nowhere. */
  sender(): (news: News) => void {
    const channel = this.#channel;
    return (news) => channel.send(JSON.stringify(news));
  }

  /** Waits until the controller has all the news, or has been given up. */
  async close(): Promise<void> {
    if (!this.#channel.isDrained && !this.#isClosed) await new Promise<void>((resolve) => (this.#onDrained = resolve));
    this.#isClosed = true;
    clearInterval(this.#ticker);
    clearTimeout(this.#retry);
    this.#socket?.terminate();
  }

  #connect(): void {
    const { controller, identity } = this.#options;
    const socket = new WebSocket(controller.url.replace(/^http/, 'ws') + AGENT_PATH, {
      headers: controller.token ? { authorization: `Bearer ${controller.token}` } : {},
      ca: controller.ca,
      maxPayload: MAX_CONTROLLER_MESSAGE_BYTES,
      perMessageDeflate: false,
    });
    this.#socket = socket;
    this.#socketSilentMs = 0;
    socket.on('upgrade', (response) => (this.#wire = response.socket));
    socket.on('open', () =>
      this.#tell({ type: 'hello', protocol: PROTOCOL_VERSION, session: this.#session, ...identity }),
    );
    socket.on('message', (data) => socket === this.#socket && this.#receive(String(data)));
    socket.on('error', (error: NodeJS.ErrnoException) => socket === this.#socket && this.#onError(error));
    socket.on('close', (code, reason) => socket === this.#socket && this.#onClose(code, String(reason)));
  }

  #receive(json: string): void {
    let message: ControllerMessage;
    try {
      message = parseControllerMessage(json);
    } catch (error) {
      return this.#giveUpSession(`the controller sent a bad message: ${(error as Error).message}`);
    }
    this.#silentMs = this.#socketSilentMs = 0;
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
    this.#options.log.info({ controller: this.#options.controller.url }, resumed ? 'link resumed' : 'registered');
  }

  #onError(error: NodeJS.ErrnoException): void {
    const status = /^Unexpected server response: (401|403)/.exec(error.message)?.[1];
    if (status === '401')
      return this.#refused('the controller refused the token. Set CHARGE_TOKEN or give --token-file');
    if (status === '403')
      return this.#refused('the controller refused this address: without a token, it serves only loopback names');
    const hint = /CERT|VERIFY/.test(error.code ?? '') ? ' (--ca names a certificate to trust)' : '';
    const complaint = (error.message || error.code) + hint;
    if (complaint !== this.#lastComplaint)
      this.#options.log.warn({ cause: complaint }, 'cannot reach the controller; trying again');
    this.#lastComplaint = complaint;
  }

  #onClose(code: number, reason: string): void {
    if (code === CLOSE_CODE.incompatible || (code === CLOSE_CODE.badMessage && !this.#isWelcome)) {
      return this.#refused(`the controller refused this agent: ${reason}`);
    }
    if (this.#isWelcome && !this.#isClosed)
      this.#options.log.warn({ reason: reason || undefined }, 'link to the controller broke');
    this.#redial();
  }

  #refused(reason: string): void {
    this.#isClosed = true;
    this.#forgetSession(reason);
    this.#options.onRefused(reason);
  }

  #redial(): void {
    const socket = this.#socket;
    this.#socket = this.#wire = undefined;
    this.#isWelcome = false;
    this.#channel.attach(undefined);
    socket?.terminate();
    clearTimeout(this.#retry);
    const isResuming = ++this.#failures * RETRY_MS.soon < AGENT_PATIENCE_MS;
    if (!this.#isClosed) this.#retry = setTimeout(() => this.#connect(), isResuming ? RETRY_MS.soon : RETRY_MS.later);
  }

  #tick(): void {
    // A large plan takes a while to arrive, and no ping can overtake it.
    const bytesRead = this.#wire?.bytesRead ?? 0;
    if (this.#isWelcome && bytesRead > this.#bytesRead) this.#silentMs = this.#socketSilentMs = 0;
    this.#bytesRead = bytesRead;
    this.#silentMs += TICK_MS;
    this.#socketSilentMs += TICK_MS;
    if (this.#wasWelcome && this.#silentMs > AGENT_PATIENCE_MS) {
      this.#giveUpSession(`the controller was silent for ${AGENT_PATIENCE_MS / 1000} s`);
    } else if (this.#socket && this.#socketSilentMs > this.#toleratedSilenceMs()) this.#redial();
    else if (this.#isWelcome && ++this.#ticks % (HEARTBEAT_MS / TICK_MS) === 0) this.#beat();
  }

  /** Only a broken link is in a hurry. A first handshake may be slow, as when a hundred agents start at once. */
  #toleratedSilenceMs(): number {
    return this.#wasWelcome ? REDIAL_SILENCE_MS : AGENT_PATIENCE_MS;
  }

  #giveUpSession(reason: string): void {
    this.#forgetSession(reason);
    this.#session = randomUUID();
    this.#redial();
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
