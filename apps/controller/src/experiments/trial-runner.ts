// Runs the trials of one capacity search, and keeps them.
import { peakRate, traitsOf, type Plan, type Trial } from '@charge/plan';
import type { CapacityTrial, Report } from '@charge/report';
import { SystemClock, type Clock } from '@charge/util/clock';
import { sumOf } from '@charge/util';
import { countOf } from './failures.ts';
import { judgeTrial } from './judge-trial.ts';

export interface TrialOptions {
  plan: Plan;
  stepMs: number;
  signal: AbortSignal;
  clock?: Clock;
  runTrial(trial: Trial): Promise<Report>;
  onTrial(trial: CapacityTrial): void;
}

export interface Judged {
  trial: CapacityTrial;
  report: Report;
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

const DRAIN_MS = { least: 200, most: 30_000 };
/** A pause that recurs could otherwise fall on the same moment of a trial and of its repeat. */
const REPEAT_SHIFT_MS = { step: 370, most: 1000 };
const LONGEST_CLOSED_RUN_MS = 3000;

/** How long the server may stay busy after a trial. At worst it serves the requests that timed out one at a time. */
function backlogMs({ overall, errors }: Report): number {
  const { min = 0, max = 0 } = overall.serviceMs ?? {};
  return Math.max(max, min * countOf(errors, 'timeout'));
}

export class TrialRunner {
  /** In the order in which they ran. */
  readonly all: Judged[] = [];
  readonly #options: TrialOptions;
  readonly #clock: Clock;
  /** Each seq's rate, where the plan has none. */
  #measuredRates: number[] | undefined;
  #drainMs = 0;

  constructor(options: TrialOptions) {
    this.#options = options;
    this.#clock = options.clock ?? new SystemClock();
  }

  /** Each seq's rate at a factor of 1. It is 0 for a seq that runs closed. */
  get rates(): number[] {
    return this.#measuredRates ?? this.#options.plan.seqs.map(peakRate);
  }

  get stepMs(): number {
    return this.#options.stepMs;
  }

  get totalRate(): number {
    return sumOf(this.rates, (rate) => rate);
  }

  /** The trials with the plan's own number of threads. Only these decide the capacity. */
  get asPlanned(): Judged[] {
    return this.all.filter(({ trial }) => trial.threadFactor === undefined);
  }

  failuresAt(rate: number): Judged[] {
    return this.asPlanned.filter(({ trial }) => trial.offered === rate && !trial.passed);
  }

  /** Runs a plan that has no rate as it is, briefly, and takes what each seq achieved as its rate. */
  async measureRates(): Promise<Report> {
    const report = await this.#run({
      rateFactor: 1,
      durationMs: Math.min(this.#options.stepMs, LONGEST_CLOSED_RUN_MS),
    });
    // A watch is one long iteration, so it has no rate, and stays as it is.
    const watches = (name: string): boolean => report.operations.some((row) => row.seq === name && traitsOf(row).lasts);
    this.#measuredRates = report.sequences.map(({ name, perSecond }) => (watches(name) ? 0 : perSecond));
    return report;
  }

  async offer(rate: number, threadFactor?: number): Promise<Judged> {
    const { plan, stepMs, onTrial } = this.#options;
    const isRepeat = !threadFactor && this.asPlanned.some(({ trial }) => trial.offered === rate);
    if (isRepeat) this.#drainMs += (this.all.length * REPEAT_SHIFT_MS.step) % REPEAT_SHIFT_MS.most;
    const report = await this.#run({
      rateFactor: rate / this.totalRate,
      durationMs: stepMs,
      rates: this.#measuredRates,
      threadFactor,
    });
    const trial = { ...judgeTrial(report, plan, rate, isRepeat), ...(threadFactor && { threadFactor }) };
    if (!trial.passed) this.#drainMs = Math.min(DRAIN_MS.most, DRAIN_MS.least + backlogMs(report));
    this.all.push({ trial, report });
    onTrial(trial);
    return { trial, report };
  }

  async #run(trial: Trial): Promise<Report> {
    const { signal } = this.#options;
    await this.#drain();
    if (signal.aborted) throw new SearchStopped('cancelled', `Stopped by ${signal.reason}.`);
    const report = await this.#options.runTrial(trial);
    this.#drainMs = DRAIN_MS.least;
    const { status, reason, warnings } = report;
    if (status === 'cancelled' || status === 'incomplete') throw new SearchStopped(status, reason);
    const exhausted = warnings.find(({ code }) => code === 'listExhausted');
    if (exhausted) throw new SearchStopped('incomplete', `${exhausted.message} A trial needs a longer list.`);
    return report;
  }

  #drain(): Promise<void> | undefined {
    const { signal } = this.#options;
    if (this.#drainMs === 0 || signal.aborted) return undefined;
    return new Promise((resolve) => {
      const end = (): void => {
        this.#clock.cancel(timer);
        signal.removeEventListener('abort', end);
        resolve();
      };
      const timer = this.#clock.after(this.#drainMs, end);
      signal.addEventListener('abort', end);
    });
  }
}
