import { DECLARED_RESULTS } from '@charge/plan';

const MOST_UNDECLARED_NAMES = 32;
/** In brackets, since `other` is a result of LDAP. */
export const OTHER_NAMES = '(others)';

/** Bounds the results or the reasons of one row. A declared result always keeps its name, so its count is exact. */
export class NameLimit {
  readonly #undeclared = new Set<string>();

  /** The name under which this one is counted. */
  nameFor(name: string): string {
    if (name === OTHER_NAMES || DECLARED_RESULTS.has(name)) return name;
    if (this.#undeclared.size < MOST_UNDECLARED_NAMES) this.#undeclared.add(name);
    return this.#undeclared.has(name) ? name : OTHER_NAMES;
  }
}
