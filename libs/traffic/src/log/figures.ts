// The times and notes of a result, as OpenLDAP, 389 DS and DSEE write them.
import type { Cursor } from './cursor.ts';
import type { IndexNote, Outcome } from './outcome.ts';

/** By the number of digits. Until late 2019, 389 DS padded the nanoseconds to ten (its issue 50655). */
const NANOSECONDS_PER_UNIT = [0, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1, 1];

/** Reads a word that is a number of seconds. */
export function millisecondsAt(cursor: Cursor): number | undefined {
  const seconds = cursor.whole(9) ?? NaN;
  let nanoseconds = 0;
  if (cursor.take('.')) {
    const start = cursor.at;
    nanoseconds = (cursor.whole(10) ?? NaN) * NANOSECONDS_PER_UNIT[cursor.at - start];
  }
  return seconds >= 0 && nanoseconds < 1e9 && cursor.isAtEndOfWord ? (1e9 * seconds + nanoseconds) / 1e6 : undefined;
}

/** Reads the time from the request's arrival, which includes its wait and its work. */
export function readElapsed(outcome: Outcome, cursor: Cursor): void {
  const start = cursor.at;
  outcome.elapsedMs = millisecondsAt(cursor);
  const isWhole = outcome.elapsedMs! % 1000 === 0 && !cursor.text.slice(start, cursor.at).includes('.');
  if (isWhole) outcome.resolutionMs = 1000;
}

/** The other letters, such as P for a paged search, are not about indexes. `details` only spells out the letters. */
const NOTES_OF_389 = new Map<string | undefined, IndexNote>([
  ['A', { kind: 'unindexed' }],
  ['U', { kind: 'partlyUnindexed' }],
  ['F', { kind: 'unknownAttribute' }],
]);

export function notesOf389(letters: (string | undefined)[]): IndexNote[] | undefined {
  const notes = letters.flatMap((letter) => NOTES_OF_389.get(letter) ?? []);
  return notes.length > 0 ? notes : undefined;
}
