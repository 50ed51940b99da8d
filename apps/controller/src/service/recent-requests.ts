const MOST_CHARACTERS = 64 * 2 ** 20;
const MOST_REQUESTS = 1000;

/** The requests of the latest runs, so that one can be repeated. They hold secrets, so they stay in memory. */
export class RecentRequests {
  readonly #bodies = new Map<string, string>();
  #characters = 0;

  get(id: string): string | undefined {
    return this.#bodies.get(id);
  }

  keep(id: string, body: string): void {
    if (body.length > MOST_CHARACTERS) return;
    this.#bodies.set(id, body);
    this.#characters += body.length;
    for (const oldest of this.#bodies.keys()) {
      if (this.#characters <= MOST_CHARACTERS && this.#bodies.size <= MOST_REQUESTS) break;
      this.forget(oldest);
    }
  }

  forget(id: string): void {
    this.#characters -= this.#bodies.get(id)?.length ?? 0;
    this.#bodies.delete(id);
  }
}
