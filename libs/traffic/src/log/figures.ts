// The times and notes of a result, as OpenLDAP, 389 DS and DSEE write them.
import type { IndexNote, Outcome } from './outcome.ts';

const [DOT, ZERO] = [0x2e, 0x30];
/** By the number of digits after the point. Until late 2019, 389 DS padded the nanoseconds to ten (its issue 50655). */
const NANOSECONDS_PER_UNIT = [NaN, 1e8, 1e7, 1e6, 1e5, 1e4, 1e3, 100, 10, 1, 1];

/** As `Number` for digits alone, in a third of the time. NaN for any other character. */
export function digitsIn(text: string, start = 0, end = text.length): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (!(digit >= 0 && digit <= 9)) return NaN;
    value = 10 * value + digit;
  }
  return value;
}

function millisecondsOf(text: string | undefined): number | undefined {
  if (!text) return undefined;
  let point = 1;
  while (point < text.length && text.charCodeAt(point) !== DOT) point++;
  const seconds = digitsIn(text, 0, point);
  const nanoseconds =
    point === text.length ? 0 : digitsIn(text, point + 1) * NANOSECONDS_PER_UNIT[text.length - point - 1];
  return seconds < 1e9 && nanoseconds < 1e9 ? (1e9 * seconds + nanoseconds) / 1e6 : undefined;
}

/** From times in seconds. `elapsed` runs from the request's arrival, so it includes the other two. */
export function outcomeOf(result: number, entries?: number, elapsed?: string, queued?: string, work?: string): Outcome {
  const elapsedMs = millisecondsOf(elapsed);
  return {
    result,
    entries,
    elapsedMs,
    queuedMs: millisecondsOf(queued),
    workMs: millisecondsOf(work),
    resolutionMs: Number.isInteger(elapsedMs) && !elapsed!.includes('.') ? 1000 : undefined,
    page: undefined,
    boundAs: undefined,
  };
}

/** The other letters, such as P for a paged search, are not about indexes. `details` only spells out the letters. */
const NOTES_OF_389 = new Map<string | undefined, IndexNote>([
  ['A', { kind: 'unindexed' }],
  ['U', { kind: 'partlyUnindexed' }],
  ['F', { kind: 'unknownAttribute' }],
]);

export function notesOf389(letters: (string | undefined)[]): IndexNote[] | undefined {
  const notes = letters.map((letter) => NOTES_OF_389.get(letter)).filter((note) => note !== undefined);
  return notes.length > 0 ? notes : undefined;
}
