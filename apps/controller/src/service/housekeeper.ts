import { LeaseError } from '../store/lease.ts';
import type { ServiceParts } from './dispatcher.ts';
import { summaryOf } from './run-registry.ts';
import { expiredRuns, type Retention } from './retention.ts';

const SWEEP_EVERY_MS = 60_000;
/** Anybody may ask whether the controller is ready, so one probe's answer serves for this long. */
const PROBE_LASTS_MS = 1000;

/** Looks after the store: renews the lease, makes the writes that are owed, and deletes old runs. */
export class Housekeeper {
  /** Settles if another controller takes the store. */
  readonly ousted: Promise<LeaseError>;
  readonly #parts: ServiceParts;
  readonly #retention: Retention;
  #oust: (error: LeaseError) => void = () => {};
  #fault: string | undefined;
  /** Why the store takes no new run. */
  #refusal: string | undefined;
  #probe: Promise<void> | undefined;
  #busy = false;
  #sweepDueAt = 0;

  constructor(parts: ServiceParts, retention: Retention) {
    this.#parts = parts;
    this.#retention = retention;
    this.ousted = new Promise((resolve) => (this.#oust = resolve));
    parts.registry.on('ended', () => (this.#sweepDueAt = 0));
  }

  /** Whether the store answers, is owed no write, and would take a new run. */
  async isStoreReady(): Promise<boolean> {
    if (this.#fault !== undefined) return false;
    await (this.#probe ??= this.#parts.store
      .probe()
      .catch(({ message }: Error) => message)
      .then((refusal) => {
        this.#refusal = this.#logChange(this.#refusal, refusal ?? undefined);
        setTimeout(() => (this.#probe = undefined), PROBE_LASTS_MS).unref();
      }));
    return this.#refusal === undefined;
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
      .then((fault) => {
        this.#fault = this.#logChange(this.#fault, fault);
        this.#busy = false;
      });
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

  #logChange(before: string | undefined, fault: string | undefined): string | undefined {
    const { log, store } = this.#parts;
    if (fault && !before) log.error(fault);
    if (!fault && before) log.info(`${store.place} works again`);
    return fault;
  }
}
