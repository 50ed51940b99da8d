// The reads whose answers differed. Each is asked again, and counts only if the very same difference comes each time.
//
// Where a third party changes an entry on both servers, each server has a given value for some share p of the time.
// "This value on the old server and another on the new one" is then seen with a chance of p(1 - p), at most 1/4,
// provided that the moments are drawn at random. So 12 repeats leave a chance of 1 in 16 million.
import { entryOf, groupedBy } from '@charge/util';
import { MOST_ATTRIBUTES_NAMED, type Fact } from '../compare/findings.ts';
import type { Pace } from '../gather/pace.ts';
import type { AnswerHead, Both } from '../model/answer.ts';
import type { DifferenceKind } from '../model/diff.ts';
import type { ReadPlace } from '../reads/read-set.ts';
import type { Examined } from './pair.ts';

/** The first few of each group prove that it is real. The others are only counted, and need fewer repeats. */
const WITNESSES = 10;
const REPEATS = { witness: 12, other: 2 };

/** One shape of one account. */
export interface Row {
  name: string;
  account: string;
  filter: string;
}

export interface Suspect extends ReadPlace {
  row: Row;
  kind: DifferenceKind;
  /** Of the facts that have come every time. */
  keys: number[];
  attributes: string[];
  repeats: number;
  /** It has repeated after the wait. */
  hasLasted: boolean;
  /** Only a witness keeps it. */
  example?: { fact: Fact; heads: Both<AnswerHead> };
}

function stateOf(facts: Fact[]): Pick<Suspect, 'kind' | 'keys' | 'attributes'> {
  const attributes = [...new Set(facts.flatMap(({ attribute }) => attribute ?? []))].slice(0, MOST_ATTRIBUTES_NAMED);
  return { kind: facts[0].kind, keys: facts.map(({ key }) => key), attributes };
}

export class Suspects {
  readonly #byRow = new Map<Row, Set<Suspect>>();
  /** By row: how many differences did not last. */
  readonly unstable = new Map<Row, number>();
  size = 0;

  add({ sender, place }: ReadPlace, row: Row, facts: Fact[]): void {
    this.size++;
    entryOf(this.#byRow, row, () => new Set()).add({
      sender,
      place,
      row,
      repeats: 0,
      hasLasted: false,
      ...stateOf(facts),
    });
  }

  /** Those of one row and one kind. */
  get groups(): Suspect[][] {
    return [...this.#byRow.values()].flatMap((suspects) => [...groupedBy(suspects, ({ kind }) => kind).values()]);
  }

  /** A difference must last for `waitMs`, which gives a change the time to reach both servers. */
  async confirm(waitMs: number, pace: Pace, examine: (suspect: Suspect) => Promise<Examined>): Promise<void> {
    const waitEndsAt = performance.now() + waitMs;
    for (;;) {
      const open = this.groups
        .flatMap((group) => group.map((suspect, at) => ({ suspect, isWitness: at < WITNESSES })))
        .filter(
          ({ suspect, isWitness }) => !suspect.hasLasted || suspect.repeats < REPEATS[isWitness ? 'witness' : 'other'],
        );
      if (open.length === 0) return;
      await pace.pause((2 * Math.random() * waitMs) / REPEATS.witness);
      const isAfterWait = performance.now() >= waitEndsAt;
      // The last repeat is kept for the end of the wait.
      const due = open.filter(
        ({ suspect, isWitness }) => isAfterWait || suspect.repeats < REPEATS[isWitness ? 'witness' : 'other'] - 1,
      );
      if (due.length === 0) await pace.pause(Math.max(1, waitEndsAt - performance.now()));
      await pace.each(due, async ({ suspect, isWitness }) => {
        const { findings, heads } = await examine(suspect);
        const { facts } = findings;
        if (facts.length === 0) return this.#dismiss(suspect);
        Object.assign(suspect, stateOf(facts), { repeats: suspect.repeats + 1, hasLasted: isAfterWait });
        if (isWitness) suspect.example = { fact: facts[0], heads };
      });
    }
  }

  #dismiss(suspect: Suspect): void {
    this.size--;
    this.#byRow.get(suspect.row)!.delete(suspect);
    this.unstable.set(suspect.row, (this.unstable.get(suspect.row) ?? 0) + 1);
  }
}
