// The times and notes of a result, as OpenLDAP, 389 DS and DSEE write them.
import type { IndexNote, Outcome } from './outcome.ts';

const SECONDS = /^\d{1,9}(?:\.\d{1,9})?$/;
/** Until late 2019, 389 DS padded the nanoseconds to ten digits (its issue 50655). */
const PADDED_SECONDS = /^(\d{1,9}\.)0(\d{9})$/;

function millisecondsOf(seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  // Rounding to nanoseconds removes the error of the binary fraction.
  if (SECONDS.test(seconds)) return Math.round(Number(seconds) * 1e9) / 1e6;
  return PADDED_SECONDS.test(seconds) ? millisecondsOf(seconds.replace(PADDED_SECONDS, '$1$2')) : undefined;
}

/** Adds the times. `elapsed` runs from the request's arrival, so it includes the other two. */
export function withSeconds(outcome: Outcome, elapsed?: string, queued?: string, work?: string): Outcome {
  outcome.elapsedMs = millisecondsOf(elapsed);
  outcome.queuedMs = millisecondsOf(queued);
  outcome.workMs = millisecondsOf(work);
  if (outcome.elapsedMs !== undefined && !elapsed!.includes('.')) outcome.resolutionMs = 1000;
  return outcome;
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
