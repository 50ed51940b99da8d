// What really happened in a simulated run, from the model's record and the scenario. It uses no code of the product.
import { DEFAULT_TIMEOUT_MS, type SeqSpec, type Step, type ThresholdSpec } from './plan-spec.ts';
import {
  connectMsOf,
  isLogin,
  peakRateOf,
  requestsOf,
  roundTripMsOf,
  sum,
  unloadedMs,
  type Scenario,
} from './scenario.ts';
import type { ServerModel } from './server-model.ts';
import type { Served } from './server-spec.ts';

/** A request or a whole iteration, in milliseconds after the run's start. */
export interface Outcome {
  iteration: number;
  isOk: boolean;
  isEmpty?: boolean;
  /** How much of `leadMs` it needed by its nature. The rest was waiting. Only the model can know this. */
  neededMs: number;
  /** From the start of its iteration, or in a closed loop from its own. Infinity if the record lacks that start. */
  leadMs: number;
  endMs: number;
  /** How long a busy or paused generator left its iteration's answers unread. Infinity if that was past a timeout. */
  unreadMs: number;
  tookMs: number;
  /** False where the connection ended first, so that there was no answer to time. */
  isTimed: boolean;
}

const isPooled = (step: Step): boolean => (step.type === 'mix' ? isPooled(step.groups[0][0]) : step['isPooled']);

export function percentile(outcomes: Outcome[], share: number): number {
  const times = outcomes.flatMap(({ isTimed, tookMs }) => (isTimed ? [tookMs] : [])).sort((a, b) => a - b);
  return times[Math.max(0, Math.ceil(share * times.length) - 1)] ?? NaN;
}

function groupBy<T>(items: T[], keyOf: (item: T) => unknown): Map<unknown, T[]> {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

/** Each second counts once, since a closed loop sends the most while the server is quick. */
function usualTime(outcomes: Outcome[]): number {
  const seconds = groupBy(
    outcomes.filter(({ isOk }) => isOk),
    ({ endMs }) => Math.floor(endMs / 1000),
  );
  const times = [...seconds.values()].map((some) => percentile(some, 0.5)).sort((a, b) => a - b);
  return times[times.length >> 1] ?? 0;
}

export class SeqTruth {
  readonly fromMs: number;
  readonly toMs: number;
  /** By label, with the whole iterations under "iteration". */
  readonly outcomes = new Map<string, Outcome[]>();
  /** The labels of each way through an iteration. */
  readonly #labelGroups: string[][];

  constructor(
    readonly spec: SeqSpec,
    readonly scenario: Scenario,
    readonly model: ServerModel,
  ) {
    const { startMs = 0, warmupMs = 0, durationMs } = spec;
    [this.fromMs, this.toMs] = [startMs + warmupMs, startMs + durationMs];
    this.#labelGroups = spec.steps
      .flatMap((step) => (step.type === 'mix' ? step.groups : [spec.steps]))
      .map((group) => group.flatMap((step) => step.label ?? []));
    const own = model.served.filter(({ seq }) => seq === spec.name);
    for (const requests of groupBy(own, ({ iteration }) => iteration).values()) {
      // A thread that has lost its connection repeats its last bind, which is no part of that bind's iteration.
      this.#addIteration([...groupBy(requests, ({ label }) => label).values()].map(([request]) => request));
    }
  }

  /** Those that ended after the warm-up. */
  measured(label: string): Outcome[] {
    return (this.outcomes.get(label) ?? []).filter(({ endMs }) => endMs >= this.fromMs);
  }

  get labels(): string[] {
    return [...this.outcomes.keys()].filter((label) => label !== 'iteration');
  }

  /** Every setup failed, so it made no load at all. */
  get lostAllThreads(): boolean {
    return Boolean(this.spec.bindsInSetup) && this.outcomes.size === 0;
  }

  /** What the server got through: each counts at the time when it would have ended, had it taken no time but its waits. */
  rate(label: string, counts = (outcome: Outcome): boolean => outcome.isOk): number {
    const outcomes = (this.outcomes.get(label) ?? []).filter(counts);
    return this.#perSecond(outcomes.map(({ endMs, neededMs }) => endMs - neededMs));
  }

  /** What an observer at the server counts, who knows no request's own time and starts at the first possible answer. */
  observedRate(label: string, counts = (outcome: Outcome): boolean => outcome.isOk): number {
    const outcomes = (this.outcomes.get(label) ?? []).filter(counts);
    const shiftMs = this.#shiftOf(outcomes);
    return this.#perSecond(outcomes.map(({ endMs }) => endMs - shiftMs));
  }

  /**
   * How many ended closer to an edge of the window than the generator was late in reading them. No client can tell
   * on which side those fell.
   */
  readLate(label: string): number {
    const outcomes = this.outcomes.get(label) ?? [];
    const shiftMs = this.#shiftOf(outcomes);
    const isLate = ({ endMs, unreadMs }: Outcome): boolean =>
      [this.fromMs, this.toMs].some((edge) => Math.abs(endMs - shiftMs - edge) < unreadMs);
    return outcomes.filter(isLate).length;
  }

  /** By how much the number of iterations that the server is working on varies. No client can tell those from a backlog. */
  get byChance(): number {
    const { serviceMs: usualMs, spread = 'fixed', costs = {} } = this.scenario.server;
    const serviceMs = usualMs * Math.max(1, ...Object.values(costs));
    return spread === 'fixed' ? 0 : 3 * Math.sqrt((peakRateOf(this.spec) * requestsOf(this.spec) * serviceMs) / 1000);
  }

  /** The share by which the iterations that were served fell short of the schedule. 0 for a closed loop. */
  get shortfall(): number {
    const { rate, startMs = 0, isPoisson } = this.spec;
    if (rate === undefined) return 0;
    const planned = this.#arrivalsBy(this.toMs - startMs) - this.#arrivalsBy(this.fromMs - startMs);
    const surelyDue = isPoisson ? planned - 4 * Math.sqrt(planned) : planned;
    return 1 - ((this.rate('iteration', () => true) * (this.toMs - this.fromMs)) / 1000 + this.byChance) / surelyDue;
  }

  /** The time in which the server gave no answer at all, counting only long stretches in which this seq surely asked. */
  get downtimeMs(): number {
    if (this.lostAllThreads) return 0;
    const { freezes = [], outages = [], replicas = [], serviceMs } = this.scenario.server;
    const asksWithinMs = this.spec.rate ? 100 : unloadedMs(this.spec, this.scenario);
    const lengths = [...freezes, ...outages].map(
      ([from, to]) => Math.min(to, this.toMs) - Math.max(from + asksWithinMs, this.fromMs),
    );
    // Under a standing queue, the handshakes and answers of a server that is up take long too.
    const waits = this.model.handshakeWaits.toSorted((a, b) => a - b);
    const loginMs = isLogin(this.spec) ? (this.scenario.server.handshakeMs ?? 0) + (waits[waits.length >> 1] ?? 0) : 0;
    const usualMs = Math.max(0, ...this.labels.map((label) => usualTime(this.outcomes.get(label))));
    const slowestMs = Math.max(serviceMs, ...replicas.map((replica) => replica.serviceMs ?? 0));
    return Math.max(0, ...lengths.filter((ms) => ms >= Math.max(1200, 30 * slowestMs, 15 * (usualMs + loginMs))));
  }

  /** A closed loop's client that had no failure waited for seconds, and got a fiftieth of the turns of another. */
  get starvedClients(): number {
    if (this.spec.rate !== undefined) return 0;
    const { threads } = this.spec;
    const byClient = [...groupBy(this.measured('iteration'), ({ iteration }) => iteration % threads).values()];
    const turnsOf = (own: Outcome[]): number => own.filter(({ endMs }) => endMs < this.toMs).length;
    const most = Math.max(...byClient.map(turnsOf));
    const isStarved = (own: Outcome[]): boolean =>
      own.every(({ isOk }) => isOk) && own.some(({ tookMs }) => tookMs > 2000) && turnsOf(own) < most / 50;
    return byClient.filter(isStarved).length;
  }

  /** The labels whose searches first found their entry, and then did not. */
  get turnedEmpty(): string[] {
    return this.labels.filter((label) => {
      const answers = this.measured(label).filter(({ isOk }) => isOk);
      return answers.filter(({ isEmpty }) => isEmpty).length > Math.max(20, answers.length / 20);
    });
  }

  #perSecond(timesMs: number[]): number {
    return (1000 * timesMs.filter((ms) => ms >= this.fromMs && ms < this.toMs).length) / (this.toMs - this.fromMs);
  }

  #shiftOf(outcomes: Outcome[]): number {
    const least = outcomes.reduce((ms, { isOk, leadMs }) => (isOk ? Math.min(ms, leadMs) : ms), Infinity);
    return least === Infinity ? 0 : least;
  }

  #arrivalsBy(ms: number): number {
    const { rate, finalRate = rate, durationMs } = this.spec;
    const climbedMs = Math.max(0, ms - durationMs / 2);
    return (rate * ms + ((finalRate - rate) * climbedMs ** 2) / durationMs) / 1000;
  }

  /** No earlier than the iteration was due. Unknown, and so Infinity, with Poisson arrivals or a late generator. */
  #dueByMs(iteration: number): number {
    const { rate, isPoisson, startMs = 0, durationMs } = this.spec;
    const { pauses, costMs = 0 } = this.scenario.generator ?? {};
    if (rate === undefined || isPoisson || pauses || costMs > 0.1) return Infinity;
    let [early, late] = [0, durationMs];
    while (late - early > 0.5) {
      const middle = (early + late) / 2;
      [early, late] = this.#arrivalsBy(middle) < iteration + 1 ? [middle, late] : [early, middle];
    }
    return startMs + late;
  }

  #addIteration(requests: Served[]): void {
    const { origin } = this.model;
    const timeoutMs = this.scenario.plan.timeoutMs ?? DEFAULT_TIMEOUT_MS;
    const [first] = requests;
    // A setup or a pool opened its connections long before, so those are no part of this iteration.
    const dialCounts = !this.spec.bindsInSetup && !isPooled(this.spec.steps[0]);
    const begunMs = (dialCounts ? first.begunAt : first.sentAt) - origin;
    // An op that found no connection sent nothing, and so is missing from the record.
    const labels = this.#labelsBeside(first.label);
    let [unreadMs, answeringMs] = [0, 0];
    let workMs = dialCounts && first.begunAt < first.sentAt ? connectMsOf(this.scenario) : 0;
    const { iteration } = first;
    const outcomes = requests.map((request) => {
      const { label, sentAt, answeredAt, readAt = answeredAt, cutAt, code } = request;
      const ownMs = request.neededMs + roundTripMsOf(this.scenario);
      workMs += ownMs;
      if (readAt > answeredAt + 1) unreadMs += readAt < sentAt + timeoutMs ? readAt - answeredAt : Infinity;
      const endAt = Math.min(answeredAt, cutAt, sentAt + timeoutMs);
      answeringMs += endAt - sentAt;
      // A late generator cuts a later pause short to catch up, which makes no iteration quicker by nature.
      const leastMs = answeringMs + this.#pausesBefore(label);
      const sinceStartMs = first.label === labels[0] ? Math.max(leastMs, endAt - origin - begunMs) : Infinity;
      return this.#add(label, {
        iteration,
        isOk: code === 0 && endAt === answeredAt,
        isEmpty: request.type === 'search' && request.entries === 0,
        neededMs: this.spec.rate || label === labels[0] ? workMs + this.#pausesBefore(label) : ownMs,
        // A closed loop offers no rate that a pause could hide, so its requests count when the server sees them.
        leadMs: this.spec.rate || label === labels[0] ? sinceStartMs : endAt - sentAt,
        endMs: endAt - origin,
        unreadMs,
        tookMs: endAt - sentAt,
        isTimed: endAt < cutAt,
      });
    });
    const { endMs } = outcomes.at(-1);
    const pausedMs = this.#pausesBefore(requests.at(-1).label);
    this.#add('iteration', {
      iteration,
      neededMs: workMs + pausedMs,
      isEmpty: outcomes.some(({ isEmpty }) => isEmpty),
      isOk: requests.length === labels.length && outcomes.every(({ isOk }) => isOk),
      leadMs: Math.max(answeringMs + pausedMs, endMs - begunMs),
      endMs,
      unreadMs,
      tookMs: endMs - Math.min(begunMs, this.#dueByMs(first.iteration)) - pausedMs,
      isTimed: outcomes.every(({ isTimed }) => isTimed),
    });
  }

  #pausesBefore(label: string): number {
    const step = this.spec.steps.findIndex((one) => one.label === label);
    return sum(this.spec.steps.slice(0, Math.max(0, step)).map(({ ms = 0 }) => ms));
  }

  /** The labels of all requests of an iteration that has this one. */
  #labelsBeside(label: string): string[] {
    return this.#labelGroups.find((labels) => labels.includes(label));
  }

  #add(label: string, outcome: Outcome): Outcome {
    (this.outcomes.get(label) ?? this.outcomes.set(label, []).get(label)).push(outcome);
    return outcome;
  }
}

/** The part of the time since the first of the seqs' windows opened in which this one made load. Their loads overlap. */
export function loadingShare({ spec, toMs }: SeqTruth, seqs: SeqTruth[]): number {
  const loading = seqs.filter(({ lostAllThreads }) => !lostAllThreads);
  const firstMs = Math.min(...loading.map(({ fromMs }) => fromMs));
  const lastMs = Math.max(...loading.map((seq) => seq.toMs));
  return (toMs - Math.max(firstMs, spec.startMs ?? 0)) / (lastMs - firstMs) || 0;
}

/**
 * The figure that a threshold is about. A wait or a failure that never reached the server is not in the record, so
 * times and shares may be lower than the client's.
 */
export function trueFigure(
  { seq, label, metric }: ThresholdSpec,
  all: SeqTruth[],
  rateOf = (truth: SeqTruth, name: string): number => truth.rate(name),
): number {
  const seqs = all.filter(({ spec }) => spec.name === (seq ?? spec.name));
  const rows = seqs.flatMap((truth) => (label ? [label] : truth.labels).map((name) => ({ truth, name })));
  const outcomes = rows.flatMap(({ truth, name }) => truth.measured(name));
  const downtimeMs = Math.max(...seqs.map((truth) => truth.downtimeMs));
  if (metric === 'downtime') return downtimeMs;
  if (metric === 'rate') return sum(rows.map(({ truth, name }) => rateOf(truth, name) * loadingShare(truth, seqs)));
  if (metric !== 'errors') return percentile(outcomes, { p50: 0.5, p99: 0.99, max: 1 }[metric]);
  const failedShare = outcomes.filter(({ isOk }) => !isOk).length / outcomes.length;
  const spanMs = Math.max(...seqs.map(({ toMs }) => toMs)) - Math.min(...seqs.map(({ fromMs }) => fromMs));
  return 100 * Math.max(failedShare, downtimeMs / spanMs);
}
