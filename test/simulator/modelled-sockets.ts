// Connects the product's real LDAP connections to a modelled server. The bytes are read and written here, apart from
// the product's own BER code.
import type { OpenTransport, TransportListener } from '@charge/wire/sockets';
import type { Clock } from '@charge/util/clock';
import { elementsOf, entry, message, result, tlv } from '../harness/ber.ts';
import type { ThreadClock } from '../harness/virtual-clock.ts';
import { Workers, type HostModel } from './host-model.ts';
import { FIRST_PORT } from './plan-spec.ts';
import type { ServerModel } from './server-model.ts';
import type { Served } from './server-spec.ts';

const REQUESTS = {
  0x60: { type: 'bind', responseTag: 0x61 },
  0x63: { type: 'search', responseTag: 0x65 },
  0x66: { type: 'modify', responseTag: 0x67 },
};
const FOUND = entry('uid=found');
/** How a plan writes its seq, label and iteration into a request. */
const MARK = /sim\.(\w+)\.(\w+)\.(\d+)/;

const PERSISTENT_SEARCH = '2.16.840.1.113730.3.4.3';
const CONTENT_SYNC = '1.3.6.1.4.1.4203.1.9.1.1';
/** Says that the first content is complete (RFC 4533, section 2.5). */
const REFRESH_DONE = tlv(0x79, [tlv(0x80, '1.3.6.1.4.1.4203.1.9.1.4'), tlv(0x81, tlv(0xa1))]);
const STAMP = /\d{16}$/;

const systemError = (code: string): Error => Object.assign(new Error(code), { code });

/** Message ids repeat on every connection, and encoding each answer anew would take a fifth of a simulation's time. */
const answers = new Map<number, Buffer>();

function answerOf(id: number, responseTag: number, code: number, hasEntry: boolean): Buffer {
  const key = ((id * 256 + responseTag) * 256 + code) * 2 + Number(hasEntry);
  if (!answers.has(key)) {
    const done = message(id, result(responseTag, code));
    answers.set(key, hasEntry ? Buffer.concat([message(id, FOUND), done]) : done);
  }
  return answers.get(key);
}

export type RequestReader = (bytes: Buffer) => { type: string; answer(served: Served): Buffer };

/** A worker of the generator: its clock, and the CPU time that it needs to send one request. */
export interface ModelledThread {
  clock: ThreadClock;
  costMs: number;
}

class ModelledSocket {
  readonly unsentBytes = 0;
  readonly #network: ModelledNetwork;
  readonly #thread: ModelledThread;
  readonly #listener: TransportListener;
  readonly #unanswered = new Set<Served>();
  readonly #host: HostModel;
  readonly #workers: Workers;
  /** While the host has no place for it: the requests that it has sent. */
  #unread: ((now: number) => void)[] | undefined;
  #dialledAt: number | undefined;
  /** Its subscription: the id of the message, and its number at the server. */
  #watch: { id: number; number: number } | undefined;

  constructor(network: ModelledNetwork, host: HostModel, thread: ModelledThread, listener: TransportListener) {
    this.#host = host;
    this.#workers = host.spec.isSerial ? new Workers(1) : host.workers;
    this.#network = network;
    this.#thread = thread;
    this.#listener = listener;
    this.#dialledAt = thread.clock.now();
    network.sockets.add(this);
    this.#toServer((now) => {
      if (network.server.isDown(now)) return this.drop(now, 'ECONNREFUSED');
      this.#toClient(now, () => listener.onConnect());
      const limit = host.spec.mostConnections;
      if (!limit || !network.sockets.has(this)) return;
      if (host.connections.size >= limit.count) this.#unread = [];
      if (this.#unread && limit.beyond === 'closed') this.drop(now + 1, 'ECONNRESET');
      else host.connections.add(this);
    });
  }

  onAdmitted(): void {
    const unread = this.#unread ?? [];
    this.#unread = undefined;
    for (const read of unread) read(this.#network.clock.now());
  }

  write(out, start: number): void {
    const bytes = Buffer.from(out.bytes.subarray(start, out.length));
    if (this.#network.readRequest) return this.#send(this.#network.readRequest(bytes), bytes);
    for (const { content } of elementsOf(bytes)) {
      const [idElement, operation, controls] = elementsOf(content);
      if (!(operation.tag in REQUESTS)) continue;
      this.#thread.clock.work(this.#thread.costMs);
      const id = idElement.content.readUIntBE(0, idElement.content.length);
      const { type, responseTag } = REQUESTS[operation.tag];
      const answer = ({ code, entries }: Served) => answerOf(id, responseTag, code, type === 'search' && entries > 0);
      const isSync = controls?.content.includes(CONTENT_SYNC);
      if (isSync || controls?.content.includes(PERSISTENT_SEARCH)) this.#subscribe(id, isSync);
      else this.#send({ type, answer }, operation.content);
    }
  }

  startTls(): void {
    const { server } = this.#network;
    this.#toServer((now) => this.#toClient(server.shakeHands(now, this.#host), () => this.#listener.onSecure(false)));
  }

  tls(): undefined {}

  close(): void {
    this.#network.sockets.delete(this);
    for (const request of this.#unanswered) request.cutAt = this.#thread.clock.now();
    this.#unanswered.clear();
    const { connections, spec } = this.#host;
    if (connections.delete(this)) [...connections][spec.mostConnections.count - 1]?.onAdmitted();
  }

  drop(now: number, code: string): void {
    this.#toClient(now, () => {
      this.close();
      this.#listener.onEnd(systemError(code));
    });
  }

  /** Sends a written entry, if this connection watches. */
  deliver(write: Served, written: Buffer, writtenAt: number): void {
    const { server } = this.#network;
    if (this.#watch === undefined) return;
    const { id, number: watcher } = this.#watch;
    for (const delayMs of server.spec.copiesOf?.(write, watcher) ?? [server.spec.deliveryMs]) {
      this.#toClient(writtenAt + delayMs, () => {
        server.deliveries.push({ write, watcher, arrivedAt: writtenAt + delayMs + server.networkMs });
        this.#receive(message(id, written));
      });
    }
  }

  #subscribe(id: number, sendsContent: boolean): void {
    this.#toServer((now) => {
      this.#watch = { id, number: this.#network.watchers++ };
      if (sendsContent) this.#toClient(now, () => this.#receive(message(id, REFRESH_DONE)));
    });
  }

  #receive(bytes: Buffer): void {
    this.#listener.onData(bytes, bytes.length);
  }

  #send({ type, answer: answerTo }: ReturnType<RequestReader>, bytes: Buffer): void {
    const [, seq, label, iteration] = MARK.exec(bytes.toString('latin1')) ?? [];
    const sentAt = this.#thread.clock.now();
    const request: Served = {
      type,
      nth: 0,
      seq,
      label,
      iteration: Number(iteration),
      sentAt,
      begunAt: this.#dialledAt ?? sentAt,
      neededMs: 0,
      code: 0,
      entries: 0,
      answeredAt: Infinity,
      readAt: undefined,
      cutAt: Infinity,
    };
    this.#dialledAt = undefined;
    this.#unanswered.add(request);
    const { server } = this.#network;
    const read = (now: number): void => {
      const leavesAt = server.serve(request, now, this.#host, this.#workers);
      if (type === 'modify' && request.code === 0) {
        const written = entry(elementsOf(bytes)[0].content.toString(), STAMP.exec(bytes.toString('latin1'))[0]);
        for (const socket of this.#network.sockets) socket.deliver(request, written, leavesAt);
      }
      this.#toClient(leavesAt, () => {
        if (server.isDown(leavesAt)) return;
        this.#unanswered.delete(request);
        request.answeredAt = leavesAt + server.networkMs;
        request.readAt = this.#thread.clock.now();
        this.#receive(answerTo(request));
      });
    };
    this.#toServer((now) => {
      server.note(request);
      if (this.#unread) this.#unread.push(read);
      else read(now);
    });
  }

  #toServer(arrive: (now: number) => void): void {
    this.#network.clock.at(this.#thread.clock.now() + this.#network.server.networkMs, arrive);
  }

  /** Through the thread's clock, so that a busy or paused generator reads it late. */
  #toClient(leavesAt: number, arrive: () => void): void {
    if (leavesAt === Infinity) return;
    this.#thread.clock.at(leavesAt + this.#network.server.networkMs, () => this.#network.sockets.has(this) && arrive());
  }
}

export class ModelledNetwork {
  /** Those that are open. */
  readonly sockets = new Set<ModelledSocket>();
  /** The subscriptions so far. */
  watchers = 0;

  constructor(
    readonly clock: Clock,
    readonly server: ServerModel,
    readonly readRequest?: RequestReader,
  ) {}

  openerFor(thread: ModelledThread): OpenTransport {
    const { hosts } = this.server;
    return ({ port }, listener) => new ModelledSocket(this, hosts[port - FIRST_PORT] ?? hosts[0], thread, listener);
  }

  /** Sets the time from which the server's freezes and outages count. */
  begin(origin: number): void {
    this.server.origin = origin;
    for (const [from] of this.server.spec.outages ?? []) {
      this.clock.at(origin + from, (now) => this.sockets.forEach((socket) => socket.drop(now, 'ECONNRESET')));
    }
  }
}
