// Connects the product's real LDAP connections to a modelled server. The bytes are read and written here, apart from
// the product's own BER code.
import type { OpenTransport, TransportListener } from '@charge/wire/sockets';
import type { Clock } from '@charge/util/clock';
import { elementsOf, entry, message, result } from '../harness/ber.ts';
import type { ThreadClock } from '../harness/virtual-clock.ts';
import type { Served, ServerModel } from './server-model.ts';

const REQUESTS = {
  0x60: { type: 'bind', responseTag: 0x61 },
  0x63: { type: 'search', responseTag: 0x65 },
  0x66: { type: 'modify', responseTag: 0x67 },
};
const FOUND = entry('uid=found');
/** How a plan writes its seq, label and iteration into a request. */
const MARK = /sim\.(\w+)\.(\w+)\.(\d+)/;

const PERSISTENT_SEARCH = '2.16.840.1.113730.3.4.3';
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
  #dialledAt: number | undefined;
  /** The message id of its persistent search. */
  #watchId: number | undefined;

  constructor(network: ModelledNetwork, thread: ModelledThread, listener: TransportListener) {
    this.#network = network;
    this.#thread = thread;
    this.#listener = listener;
    const dialledAt = (this.#dialledAt = thread.clock.now());
    network.sockets.add(this);
    this.#toServer((now) => {
      if (!network.server.isDown(now)) return this.#toClient(now, () => listener.onConnect());
      network.server.refusedDials.push(dialledAt);
      this.drop(now, 'ECONNREFUSED');
    });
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
      if (controls?.content.includes(PERSISTENT_SEARCH)) this.#toServer(() => (this.#watchId = id));
      else this.#send({ type, answer }, operation.content);
    }
  }

  startTls(): void {
    this.#toServer((now) => this.#toClient(this.#network.server.shakeHands(now), () => this.#listener.onSecure(false)));
  }

  tls(): undefined {}

  close(): void {
    this.#network.sockets.delete(this);
    for (const request of this.#unanswered) request.cutAt = this.#thread.clock.now();
    this.#unanswered.clear();
  }

  drop(now: number, code: string): void {
    this.#toClient(now, () => {
      this.close();
      this.#listener.onEnd(systemError(code));
    });
  }

  /** Sends a written entry, if this connection watches. */
  deliver(write: Served, stamp: string, writtenAt: number): void {
    const { server } = this.#network;
    if (this.#watchId === undefined) return;
    const leavesAt = writtenAt + server.spec.deliveryMs;
    this.#toClient(leavesAt, () => {
      server.deliveries.push({ sentAt: write.sentAt, arrivedAt: leavesAt + server.networkMs });
      const change = message(this.#watchId, entry(`uid=${write.nth}`, stamp));
      this.#listener.onData(change, change.length);
    });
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
      queuedMs: 0,
      code: 0,
      entries: 0,
      answeredAt: Infinity,
      readAt: undefined,
      cutAt: Infinity,
    };
    this.#dialledAt = undefined;
    this.#unanswered.add(request);
    const { server } = this.#network;
    this.#toServer((now) => {
      const leavesAt = server.serve(request, now);
      if (type === 'modify') {
        const [stamp] = STAMP.exec(bytes.toString('latin1'));
        for (const socket of this.#network.sockets) socket.deliver(request, stamp, leavesAt);
      }
      this.#toClient(leavesAt, () => {
        if (server.isDown(leavesAt)) return;
        this.#unanswered.delete(request);
        request.answeredAt = leavesAt + server.networkMs;
        request.readAt = this.#thread.clock.now();
        const answer = answerTo(request);
        this.#listener.onData(answer, answer.length);
      });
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

  constructor(
    readonly clock: Clock,
    readonly server: ServerModel,
    readonly readRequest?: RequestReader,
  ) {}

  openerFor(thread: ModelledThread): OpenTransport {
    return (_, listener) => new ModelledSocket(this, thread, listener);
  }

  /** Sets the time from which the server's freezes and outages count. */
  begin(origin: number): void {
    this.server.origin = origin;
    for (const [from] of this.server.spec.outages ?? []) {
      this.clock.at(origin + from, (now) => this.sockets.forEach((socket) => socket.drop(now, 'ECONNRESET')));
    }
  }
}
