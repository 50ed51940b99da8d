import { detached } from './log-file.ts';

const MOST_TEXTS = 2000;
const LONGEST_TEXT = 2000;

/** Keeps the results of `read` for the texts that a log repeats. It gets a copy of each, so its result is safe to keep. */
export function remembered<Result>(read: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, { text: string; result: Result }>();
  // Comparing with the latest text of the same length is quicker than hashing.
  const latest = new Array<{ text: string; result: Result } | undefined>(LONGEST_TEXT).fill(undefined);
  return (text) => {
    if (text.length >= LONGEST_TEXT) return read(detached(text));
    let entry = latest[text.length];
    if (entry?.text !== text) entry = known.get(text);
    if (entry === undefined) {
      const copy = detached(text);
      if (known.size >= MOST_TEXTS) known.clear();
      known.set(copy, (entry = { text: copy, result: read(copy) }));
    }
    latest[text.length] = entry;
    return entry.result;
  };
}
