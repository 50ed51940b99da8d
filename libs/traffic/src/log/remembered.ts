import { detached } from './log-file.ts';

const MOST_TEXTS = 2000;
const LONGEST_TEXT = 2000;

/** Keeps the results of `read` for the texts that a log repeats. It gets a copy of each, so its result is safe to keep. */
export function remembered<Result extends object | string>(read: (text: string) => Result): (text: string) => Result {
  const results = new Map<string, Result>();
  return (text) => {
    let result = results.get(text);
    if (result !== undefined) return result;
    const copy = detached(text);
    result = read(copy);
    if (results.size >= MOST_TEXTS) results.clear();
    if (copy.length <= LONGEST_TEXT) results.set(copy, result);
    return result;
  };
}
