// A directory server with known parameters. It keeps its own record of what it served.
import { HostModel, type Workers } from './host-model.ts';
import { Random } from './random.ts';
import type { Served, ServerSpec } from './server-spec.ts';

/** A time as a multiple of the mean. */
const SPREADS = {
  fixed: () => 1,
  even: (random: Random) => random.between(0.5, 1.5),
  exponential: (random: Random) => -Math.log(random.next()),
  tail: (random: Random) => (random.chance(0.1) ? 5.5 : 0.5),
};

const BUSY = 51;

export class ServerModel {
  readonly served: Served[] = [];
  /** How long each handshake waited for its turn. */
  readonly handshakeWaits: number[] = [];
  /** For each copy of a change that reached a watcher. */
  readonly deliveries: { write: Served; watcher: number; arrivedAt: number }[] = [];
  readonly hosts: HostModel[];
  readonly networkMs: number;
  /** The start of the first run. */
  origin = Infinity;
  readonly #random: Random;
  readonly #counts = new Map<string, number>();

  constructor(
    readonly spec: ServerSpec,
    seed: number,
  ) {
    this.networkMs = spec.networkMs ?? 0.05;
    this.#random = new Random(seed);
    this.hosts = (spec.replicas ?? [{}]).map((own) => new HostModel({ ...spec, ...own }));
  }

  isDown(now: number): boolean {
    return (this.spec.outages ?? []).some(([from, to]) => now - this.origin >= from && now - this.origin < to);
  }

  /** When the handshake ends. */
  shakeHands(now: number, { handshakers, spec }: HostModel): number {
    const { start, end } = handshakers.take(now, (from) => this.#endOf(from, spec.handshakeMs ?? 1));
    this.handshakeWaits.push(start - now);
    return end;
  }

  note(request: Served): void {
    request.nth = this.#counts.get(request.type) ?? 0;
    this.#counts.set(request.type, request.nth + 1);
    this.served.push(request);
  }

  /** When the answer leaves to a request that the host reads now: Infinity for never. */
  serve(request: Served, now: number, host: HostModel, workers: Workers): number {
    const { serviceMs, spread = 'fixed', costs, emptyFromMs } = host.spec;
    const sinceMs = now - this.origin;
    const shed = (code: number): number => {
      Object.assign(request, { code, entries: 0, neededMs: serviceMs / 4 });
      return this.#endOf(now, request.neededMs);
    };
    if (sinceMs >= 0 && !host.refusals.admits(now)) return shed(BUSY);
    if (request.type === 'search' && (sinceMs >= emptyFromMs || !host.emptyAnswers.admits(now))) return shed(0);

    const own = this.spec.override?.(request) ?? {};
    Object.assign(request, { code: own.code ?? 0, entries: own.code ? 0 : (own.entries ?? 1) });
    request.neededMs =
      own.serviceMs ??
      serviceMs * (costs?.[request.label] ?? 1) * SPREADS[spread](this.#random) * host.warmthFactor(sinceMs);
    const { end } = workers.take(host.admittedAt(now), (start) =>
      this.#endOf(start, request.neededMs * host.overloadFactor(now, start)),
    );
    return own.isLost || (sinceMs >= 0 && this.#random.chance(this.spec.lostShare ?? 0)) ? Infinity : end;
  }

  /** Work makes no progress during a freeze or a pause. */
  #endOf(start: number, neededMs: number): number {
    const { freezes = [], pauses } = this.spec;
    let end = start + neededMs;
    const stopFor = (from: number, to: number): void => {
      const [begins, ends] = [this.origin + from, this.origin + to];
      if (begins < end && ends > start) end += ends - Math.max(begins, start);
    };
    for (const [from, to] of freezes) stopFor(from, to);
    if (!pauses || start < this.origin) return end;
    const { ms, everyMs } = pauses;
    for (let at = everyMs * Math.max(1, Math.floor((start - this.origin) / everyMs)); this.origin + at < end;) {
      stopFor(at, at + ms);
      at += everyMs;
    }
    return end;
  }
}
