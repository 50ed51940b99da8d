const LEAST_BINDS = 2000;
const BINDS_FOR_EACH_THREAD = 20;
const MOST_SHARED = 0.05;

/**
 * Finds out whether the threads of the cluster share the credentials of an op. Asking the controller before each of a
 * million users would cost several times what the binds do, and protects nobody if no two threads ever meet on one.
 *
 * So few repeats in so many binds mean about 200 users or more for each thread. The chance that three threads try one
 * user before its refusal is known is then about 1 in 100,000.
 */
export class Sharing {
  isRare = false;
  readonly #sample: number;
  #binds = 0;
  #shared = 0;

  /** `threads` is over the whole cluster. */
  constructor(threads: number) {
    this.#sample = Math.max(LEAST_BINDS, BINDS_FOR_EACH_THREAD * threads);
  }

  /** `isShared`: another bind in the cluster has used these credentials before. */
  count(isShared: boolean): void {
    if (isShared) this.#shared++;
    if (++this.#binds < this.#sample) return;
    this.isRare ||= this.#shared <= MOST_SHARED * this.#binds;
    this.#binds = this.#shared = 0;
  }
}
