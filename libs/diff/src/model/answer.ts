// What one server answered to one read.
import { RESULT } from '@charge/ldap/syntax';
import { LENGTH_BYTES, type Records } from '../store/records.ts';

export interface AnswerHead {
  result: number;
  message: string;
  entries: number;
  /** The DNs in its search references. Their hosts are each server's own. */
  references: string[];
}

/** Each entry is one of the `records`, as BER. They lie between `from` and `to`. */
export interface Answer extends AnswerHead {
  records: Records;
  from: number;
  to: number;
  release(): void;
}

export type Side = 'old' | 'new';
export type Both<Thing> = Record<Side, Thing>;
export const SIDES: Side[] = ['old', 'new'];

export function* entriesOf({ records, from, to }: Answer): Generator<{ place: number; bytes: Buffer }, undefined> {
  for (let place = from; place < to;) {
    const bytes = records.at(place);
    yield { place, bytes };
    place += LENGTH_BYTES + bytes.length;
  }
}

const LIMITS: number[] = [RESULT.sizeLimitExceeded, RESULT.adminLimitExceeded, RESULT.timeLimitExceeded];

/** The server has then sent whichever entries it met first. */
export const isCutShort = ({ result }: AnswerHead): boolean => LIMITS.includes(result);

export function hasFound({ result, entries }: AnswerHead): boolean {
  return entries > 0 || result === RESULT.compareTrue || result === RESULT.compareFalse;
}
