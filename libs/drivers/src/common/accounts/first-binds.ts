// Notices when the first binds that a worker makes to a server all fail.

/** How many binds must have failed, and from how many different credentials on the others are not waited for. */
export const FIRST_FEW = 5;

/** The credentials count in the order in which they were first used, since a refusal may come sooner than a success. */
export class FirstBinds {
  /** A bind has succeeded, or the first few have failed. Nothing more needs to be told. */
  isDecided = false;
  /** Why the last of them failed. A worker whose logins were all held back does not know. */
  cause: string | undefined;
  readonly #hasFailed = new Map<string, boolean>();
  #failures = 0;

  begin(credentials: string): void {
    if (this.#hasFailed.size < FIRST_FEW && !this.#hasFailed.has(credentials)) this.#hasFailed.set(credentials, false);
  }

  /** True once, when they have all failed. */
  fail(credentials: string): boolean {
    if (this.isDecided) return false;
    if (this.#hasFailed.has(credentials)) this.#hasFailed.set(credentials, true);
    this.isDecided = ++this.#failures >= FIRST_FEW && [...this.#hasFailed.values()].every(Boolean);
    return this.isDecided;
  }
}
