import { entryOf } from '@charge/util';
import type { ErrorDelta } from './delta.ts';
import { NameLimit } from './name-limit.ts';

// Some servers put the DN or a counter in every message, which would make each failure distinct.
const MOST_MESSAGES_PER_RESULT = 8;
export const OTHER_MESSAGES = '(other messages)';

/** Counts failures by row, result and message, and keeps the first example of each. */
export class ErrorTally {
  readonly #groups = new Map<string, ErrorDelta[]>();
  /** By row. */
  readonly #limits = new Map<number, NameLimit>();

  get all(): ErrorDelta[] {
    return [...this.#groups.values()].flat();
  }

  /** `sample` is called only for a failure unlike those so far. */
  count(row: number, name: string, message: string, count: number, sample: () => ErrorSample): void {
    const result = entryOf(this.#limits, row, () => new NameLimit()).nameFor(name);
    const key = `${row} ${result}`;
    let group = this.#groups.get(key);
    if (!group) this.#groups.set(key, (group = []));
    const known = group.find((error) => error.message === message) ?? group[MOST_MESSAGES_PER_RESULT];
    if (known) known.count += count;
    else {
      const { matchedDn, example } = sample();
      const isFull = group.length === MOST_MESSAGES_PER_RESULT;
      group.push({ row, result, count, message: isFull ? OTHER_MESSAGES : message, matchedDn, example });
    }
  }

  add(error: ErrorDelta): void {
    this.count(error.row, error.result, error.message, error.count, () => error);
  }
}

export type ErrorSample = Pick<ErrorDelta, 'matchedDn' | 'example'>;
