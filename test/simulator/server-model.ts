// A directory server as a queue with known parameters. It keeps its own record of what it served.
import { Random } from './random.ts';

/** From and to, in milliseconds after the start of the first run. */
export type Stretch = [number, number];

export interface ServerSpec {
  /** The mean time of one request. */
  serviceMs: number;
  spread?: keyof typeof SPREADS;
  /** How many requests it serves at once. Without it, any number. */
  workers?: number;
  /** One way. */
  networkMs?: number;
  /** It answers `busy` to requests above this many in a second. */
  busyAbove?: number;
  /** It does nothing, and closes nothing. */
  freezes?: Stretch[];
  /** It drops its connections and refuses new ones. */
  outages?: Stretch[];
  /** This share of requests gets no answer. */
  lostShare?: number;
  /** How long after a write it tells the watchers. */
  deliveryMs?: number;
  handshakeMs?: number;
  handshakeWorkers?: number;
  /** For one case's own faults: what to do with a request instead. */
  override?(request: Served): { code?: number; serviceMs?: number; entries?: number; isLost?: boolean } | undefined;
}

/** One request. Its times are on the simulation's clock, as the client's end of the network sees them. */
export interface Served {
  type: string;
  /** Counts the requests of its type from 0. */
  nth: number;
  /** As the plan wrote them into the request. */
  seq?: string;
  label?: string;
  iteration?: number;
  sentAt: number;
  /** When its connection was dialled, if it is the first request there; else `sentAt`. */
  begunAt: number;
  queuedMs: number;
  code: number;
  entries: number;
  /** Infinity if no answer reached the client. */
  answeredAt: number;
  /** When the generator read the answer, which is later if it was busy or paused. */
  readAt?: number;
  /** When its connection ended, if that was before the answer. */
  cutAt: number;
}

/** A time as a multiple of the mean. */
const SPREADS = {
  fixed: () => 1,
  even: (random: Random) => random.between(0.5, 1.5),
  exponential: (random: Random) => -Math.log(random.next()),
  tail: (random: Random) => (random.chance(0.1) ? 5.5 : 0.5),
};

const BUSY = 51;

/** Workers that take jobs in the order of their arrival. */
class Workers {
  readonly #freeAt: number[] | undefined;

  constructor(count?: number) {
    this.#freeAt = count === undefined ? undefined : Array(count).fill(0);
  }

  take(arrival: number, endOf: (start: number) => number): { start: number; end: number } {
    const start = Math.max(arrival, Math.min(...(this.#freeAt ?? [0])));
    const end = endOf(start);
    this.#freeAt?.splice(this.#freeAt.indexOf(Math.min(...this.#freeAt)), 1, end);
    return { start, end };
  }
}

export class ServerModel {
  readonly served: Served[] = [];
  /** When each refused connection was dialled. */
  readonly refusedDials: number[] = [];
  /** How long each handshake waited for its turn. */
  readonly handshakeWaits: number[] = [];
  /** For each change that reached a watcher: when its write was sent, and when it arrived. */
  readonly deliveries: { sentAt: number; arrivedAt: number }[] = [];
  readonly networkMs: number;
  /** The start of the first run. */
  origin = Infinity;
  readonly #random: Random;
  readonly #workers: Workers;
  readonly #handshakers: Workers;
  readonly #counts = new Map<string, number>();
  /** When the requests of the last second were admitted. */
  readonly #admitted: number[] = [];

  constructor(
    readonly spec: ServerSpec,
    seed: number,
  ) {
    this.networkMs = spec.networkMs ?? 0.05;
    this.#random = new Random(seed);
    this.#workers = new Workers(spec.workers);
    this.#handshakers = new Workers(spec.handshakeWorkers);
  }

  isDown(now: number): boolean {
    return (this.spec.outages ?? []).some(([from, to]) => now - this.origin >= from && now - this.origin < to);
  }

  /** When the handshake ends. */
  shakeHands(now: number): number {
    const { start, end } = this.#handshakers.take(now, (from) => this.#endOf(from, this.spec.handshakeMs ?? 1));
    this.handshakeWaits.push(start - now);
    return end;
  }

  /** Notes a request that arrives now, and gives the time at which its answer leaves: Infinity for never. */
  serve(request: Served, now: number): number {
    const { serviceMs, spread = 'fixed', lostShare = 0, override } = this.spec;
    request.nth = this.#counts.get(request.type) ?? 0;
    this.#counts.set(request.type, request.nth + 1);
    this.served.push(request);
    if (!this.#admits(now)) {
      Object.assign(request, { code: BUSY, entries: 0 });
      return this.#endOf(now, serviceMs / 4);
    }
    const own = override?.(request) ?? {};
    Object.assign(request, { code: own.code ?? 0, entries: own.code ? 0 : (own.entries ?? 1) });
    const neededMs = own.serviceMs ?? serviceMs * SPREADS[spread](this.#random);
    const { start, end } = this.#workers.take(now, (from) => this.#endOf(from, neededMs));
    request.queuedMs = start - now;
    return own.isLost || (now >= this.origin && this.#random.chance(lostShare)) ? Infinity : end;
  }

  #admits(now: number): boolean {
    if (this.spec.busyAbove === undefined || now < this.origin) return true;
    while (this.#admitted[0] <= now - 1000) this.#admitted.shift();
    return this.#admitted.length < this.spec.busyAbove && this.#admitted.push(now) > 0;
  }

  /** Work makes no progress during a freeze. */
  #endOf(start: number, neededMs: number): number {
    let end = start + neededMs;
    for (const [from, to] of this.spec.freezes ?? []) {
      const [begins, ends] = [this.origin + from, this.origin + to];
      if (begins < end && ends > start) end += ends - Math.max(begins, start);
    }
    return end;
  }
}
