import type { Fault } from './plan-error.ts';
import type { PlacedFault } from './faults.ts';
import { maskRange, type Span } from './mask.ts';

const SHOWN_BEFORE = 100;
const SHOWN_AFTER = 120;

export interface Place {
  line: number;
  lineStart: number;
}

/** Gives the line of each index in turn. The indexes must not fall, so that the text is read once. */
export function lineFinder(text: string): (at: number) => Place {
  const place = { line: 1, lineStart: 0 };
  let lineEnd = text.indexOf('\n');
  return (at) => {
    for (; lineEnd >= 0 && lineEnd < at; lineEnd = text.indexOf('\n', lineEnd + 1)) {
      place.line++;
      place.lineStart = lineEnd + 1;
    }
    return { ...place };
  };
}

/** The faults in the order of the text, each with its line, in which `hidden` is masked. */
export function locateFaults(file: string, text: string, faults: PlacedFault[], hidden: Span[]): Fault[] {
  const lineOf = lineFinder(text);
  const spans = hidden.toSorted((a, b) => a.start - b.start);
  return faults
    .toSorted((a, b) => a.at - b.at)
    .map(({ at, message }) => {
      const { line, lineStart } = lineOf(at);
      const start = Math.max(lineStart, at - SHOWN_BEFORE);
      const length = text.slice(at, at + SHOWN_AFTER).search(/[\r\n]|$/);
      const before = (start > lineStart ? '…' : '') + maskRange(text, spans, start, at).trimStart();
      const after = maskRange(text, spans, at, at + length) + (length === SHOWN_AFTER ? '…' : '');
      return { file, line, column: at - lineStart + 1, text: before + after, caret: before.length, message };
    });
}
