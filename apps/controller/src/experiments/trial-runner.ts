// Runs the trials of one capacity search, each on a server that has recovered from the last, and keeps them.
import { peakRate, traitsOf, type Plan, type Trial } from '@charge/plan';
import type { CapacityTrial, Report } from '@charge/report';
import { emptyShareOf, TOLERANCES } from '@charge/report/collect';
import { INTERVAL_MS } from '@charge/shared/metrics';
import { SystemClock, type Clock } from '@charge/util/clock';
import { sumOf } from '@charge/util';
import { isSlowerThan, judgeTrial, type Judged } from './judge-trial.ts';

const { factor, clearly, noiseShare, probeMs, longestRestMs } = TOLERANCES;

export interface TrialOptions {
  plan: Plan;
  stepMs: number;
  signal: AbortSignal;
  clock?: Clock;
  runTrial(trial: Trial): Promise<Report>;
  onTrial(trial: CapacityTrial): void;
}

/** Ends a search that cannot go on. */
export class SearchStopped extends Error {
  constructor(
    readonly status: 'failed' | 'incomplete' | 'cancelled',
    reason: string,
  ) {
    super(reason);
  }
}

export class TrialRunner {
  /** In the order in which they ran. */
  readonly all: Judged[] = [];
  /** The runs that show the server before any overload: the first probe, and the first trial if it held. */
  light: Report[] = [];
  /** The longest that the server took to be as before. Infinity if it once was not. */
  recoveryMs = 0;
  /** The trials before this one are of a server that has changed since. */
  firstValid = 0;
  /** Each seq's rate at a factor of 1. It is 0 for a seq that runs closed. */
  rates: number[];
  readonly #options: TrialOptions;
  readonly #clock: Clock;
  #probeRate = 0;
  /** What the server needs after an overload, beyond what a probe shows. NaN once no rest has helped. */
  #restMs = 0;

  constructor(options: TrialOptions) {
    this.#options = options;
    this.#clock = options.clock ?? new SystemClock();
    this.rates = options.plan.seqs.map(peakRate);
  }

  get totalRate(): number {
    return sumOf(this.rates, (rate) => rate);
  }

  /** The trials that decide the capacity. */
  get valid(): Judged[] {
    return this.all.slice(this.firstValid).filter(({ trial }) => !trial.threadFactor && !trial.discarded);
  }

  /** Runs a plan that has no rate as it is, briefly, and takes what each seq achieved as its rate. */
  async measureRates(): Promise<Report> {
    const report = await this.#run({ rateFactor: 1, durationMs: Math.min(this.#options.stepMs, probeMs) });
    // A watch is one long iteration, so it has no rate, and stays as it is.
    const watches = (name: string): boolean => report.operations.some((row) => row.seq === name && traitsOf(row).lasts);
    this.rates = report.sequences.map(({ name, perSecond }) => (watches(name) ? 0 : perSecond));
    return report;
  }

  /** Sees how the server answers a load that is far below the first rate. */
  async lookBefore(firstRate: number): Promise<Judged> {
    this.#probeRate = firstRate / factor;
    this.light = [await this.#probe()];
    return judgeTrial(this.light[0], this.#options.plan, [], this.#probeRate, 0);
  }

  async offer(rate: number, durationMs: number, threadFactor?: number): Promise<Judged> {
    const { plan, stepMs } = this.#options;
    if (this.all.at(-1)?.isOverloaded) await this.#awaitRecovery();
    const report = await this.#run({ ...this.#loadOf(rate), durationMs, threadFactor });
    // A probe has too few answers to show how many of them are usually empty.
    const hasEmpty = this.all.length === 0 && report.operations.some((row) => emptyShareOf(row, plan).part > 0);
    if (hasEmpty) this.light.push(await this.#probe(stepMs));
    const judged = judgeTrial(report, plan, this.light, rate, durationMs);
    if (this.all.length === 0 && judged.passed) this.light.push(report);

    const before = Math.max(
      0,
      ...this.valid.map((one) => (one.plannedMs === durationMs && one.isClean ? one.throughput : 0)),
    );
    const didBetter = !threadFactor && (1 + noiseShare) * before >= rate && before > clearly * judged.throughput;
    const isTired = didBetter && judged.isOverloaded && this.all.some(({ isOverloaded }) => isOverloaded);
    const discarded = isTired && this.#restMs < longestRestMs;
    const confirmation = !threadFactor && this.valid.some(({ offered }) => offered === rate);
    if (judged.passed && this.all.at(-1)?.trial.discarded) {
      this.recoveryMs = Math.max(this.recoveryMs, this.#restMs);
      for (const one of this.valid) if (one.isOverloaded && clearly * one.throughput < rate) one.trial.discarded = true;
    }
    if (isTired) this.#restMs = discarded ? factor * Math.max(INTERVAL_MS, this.#restMs) : NaN;
    this.keep(judged, { confirmation, ...(threadFactor && { threadFactor }), ...(discarded && { discarded }) });
    return discarded ? this.offer(rate, durationMs) : judged;
  }

  keep(judged: Judged, marks?: Partial<CapacityTrial>): void {
    this.all.push(judged);
    this.#options.onTrial(Object.assign(judged.trial, marks));
  }

  async #awaitRecovery(): Promise<void> {
    const since = this.#clock.now();
    if (this.#restMs > 0) await this.#rest(this.#restMs);
    let probe = await this.#probe();
    while (isSlowerThan(this.light[this.light.length - 1], probe)) {
      const waitedMs = this.#clock.now() - since;
      this.recoveryMs = Math.max(this.recoveryMs, waitedMs > longestRestMs ? Infinity : Math.round(waitedMs));
      if (waitedMs > longestRestMs) this.light.push(probe);
      else probe = await this.#probe();
    }
  }

  #loadOf(rate: number): Pick<Trial, 'rateFactor' | 'rates'> {
    const hasOwnRates = this.#options.plan.seqs.some((seq) => seq.rate !== undefined);
    return { rateFactor: rate / this.totalRate, rates: hasOwnRates ? undefined : this.rates };
  }

  #probe(durationMs = Math.min(this.#options.stepMs, probeMs)): Promise<Report> {
    return this.#run({ ...this.#loadOf(this.#probeRate), durationMs, isProbe: true });
  }

  async #run(trial: Trial): Promise<Report> {
    const { signal } = this.#options;
    if (signal.aborted) throw new SearchStopped('cancelled', `Stopped by ${signal.reason}.`);
    const report = await this.#options.runTrial(trial);
    const { status, reason, warnings, sequences } = report;
    // A probe may be over before an iteration with long pauses has sent anything.
    if (status === 'cancelled' || (status === 'incomplete' && !(trial.isProbe && sequences.length > 0)))
      throw new SearchStopped(status, reason);
    const exhausted = warnings.find(({ code }) => code === 'listExhausted');
    if (exhausted) throw new SearchStopped('incomplete', `${exhausted.message} A trial needs a longer list.`);
    return report;
  }

  #rest(ms: number): Promise<void> {
    const { signal } = this.#options;
    return new Promise((resolve) => {
      const end = (): void => {
        this.#clock.cancel(timer);
        signal.removeEventListener('abort', end);
        resolve();
      };
      const timer = this.#clock.after(signal.aborted ? 0 : ms, end);
      signal.addEventListener('abort', end);
    });
  }
}
