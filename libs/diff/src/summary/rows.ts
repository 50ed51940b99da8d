// The row of each read: its account and its shape. It also knows what --ignore names.
import { isAttributeDescription } from '@charge/ldap/syntax';
import { dnPattern, GROUP_NAMES, readLoggedFilter } from '@charge/traffic';
import { entryOf, terminalSafe, UsageError } from '@charge/util';
import type { Row } from '../confirm/suspects.ts';
import { DIFF_LIMITS } from '../model/limits.ts';
import { nameOfSender, type Read, type Sender } from '../model/read.ts';

const ROW_NAME = /^[a-z\d-]+\/[a-z\d-]+$/i;

/** People share a pattern. */
export function accountOf(sender: Sender): string {
  const name = nameOfSender(sender);
  return sender.role !== undefined ? name : name.includes('=') ? dnPattern(name) : GROUP_NAMES.people;
}

export class Rows {
  readonly ignoredAttributes: string[] = [];
  /** What was given, by the row's name or the shape in lower case. */
  readonly #ignored = new Map<string, string>();
  readonly #used = new Set<string>();
  readonly #rows = new Map<string, Row>();

  constructor(ignore: string[]) {
    for (const given of ignore
      .flatMap((one) => (one.trim().startsWith('(') ? one : one.split(',')))
      .map((one) => one.trim())) {
      const shape = given.startsWith('(') ? readLoggedFilter(given)?.skeleton : ROW_NAME.exec(given)?.[0];
      if (shape) this.#ignored.set(shape.toLowerCase(), shape);
      else if (isAttributeDescription(given)) this.ignoredAttributes.push(given);
      else {
        const forms = "an attribute such as memberOf, a shape such as '(mail=...)', or a row such as postfix/by-mail";
        throw new UsageError(`--ignore takes ${forms}. "${terminalSafe(given.replace(/=.*/s, '=…'))}" is none of them`);
      }
    }
  }

  /** The shapes and rows of --ignore that no difference had. */
  get unused(): string[] {
    return [...this.#ignored].filter(([key]) => !this.#used.has(key)).map(([, shape]) => shape);
  }

  /** Undefined if it is ignored. */
  of(read: Read): Row | undefined {
    const [role, account] = [read.sender.role ?? GROUP_NAMES.people, accountOf(read.sender)];
    let { filter, name } = read.shape();
    const ignored = [filter.toLowerCase(), `${role}/${name}`].filter((key) => this.#ignored.has(key));
    for (const key of ignored) this.#used.add(key);
    if (ignored.length > 0) return undefined;
    const keyOf = (): string => `${account}\0${filter}\0${read.isSearch}`;
    if (this.#rows.size >= DIFF_LIMITS.shapes && !this.#rows.has(keyOf())) [filter, name] = ['(other shapes)', 'other'];
    return entryOf(this.#rows, keyOf(), () => ({ name: `${role}/${name}`, account, filter }));
  }
}
