import { LeaseError } from '../store/lease.ts';
import type { ServiceParts } from './dispatcher.ts';
import { summaryOf } from './run-registry.ts';
import { expiredRuns, type Retention } from './retention.ts';

const SWEEP_EVERY_MS = 60_000;

/** Looks after the store: renews the lease, makes the writes that are owed, and deletes old runs. */
export class Housekeeper {
  /** Settles if another controller takes the store. */
  readonly ousted: Promise<LeaseError>;
  readonly #parts: ServiceParts;
  readonly #retention: Retention;
  #oust: (error: LeaseError) => void = () => {};
  #fault: string | undefined;
  #busy = false;
  #sweepDueAt = 0;

  constructor(parts: ServiceParts, retention: Retention) {
    this.#parts = parts;
    this.#retention = retention;
    this.ousted = new Promise((resolve) => (this.#oust = resolve));
    parts.registry.on('ended', () => (this.#sweepDueAt = 0));
  }

  /** What is wrong with the store, if anything. */
  get fault(): string | undefined {
    return this.#fault;
  }

  tick(): void {
    // The pulse never waits for the chores, which may be long.
    const renewed = this.#parts.store.renew();
    renewed.catch((error) => error instanceof LeaseError && this.#oust(error));
    if (this.#busy) return;
    this.#busy = true;
    void renewed
      .then(() => this.#doChores())
      .catch(({ message }: Error) => message)
      .then((fault) => this.#note(fault));
  }

  async #doChores(): Promise<string | undefined> {
    const { registry, log } = this.#parts;
    await registry.writes.retry();
    if (performance.now() >= this.#sweepDueAt) {
      this.#sweepDueAt = performance.now() + Math.min(SWEEP_EVERY_MS, this.#retention.keepForMs ?? Infinity);
      for (const id of expiredRuns(registry.all().map(summaryOf), this.#retention, Date.now())) {
        await registry.remove(id);
        log.info({ run: id }, 'old run deleted');
      }
    }
    return registry.writes.fault;
  }

  #note(fault: string | undefined): void {
    const { log, store } = this.#parts;
    if (fault && !this.#fault) log.error(fault);
    if (!fault && this.#fault) log.info(`${store.place} works again`);
    this.#fault = fault;
    this.#busy = false;
  }
}
