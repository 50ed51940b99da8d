import type { Warning } from '../model/warning.ts';
import { harmless } from './plan-error.ts';
import { lineFinder } from './locate.ts';
import type { Span } from './mask.ts';

export interface PlacedWarning extends Warning {
  at: number;
  /** What to say instead if the element at `at` turns out to hold a secret. */
  discreet?: string;
}

/** The warnings in the order of the text, each starting with its place. */
export function planWarnings(file: string, text: string, found: PlacedWarning[], secrets: Span[]): Warning[] {
  const lineOf = lineFinder(text);
  return found
    .toSorted((a, b) => a.at - b.at)
    .map(({ at, code, message, discreet }) => {
      const next = text.indexOf('<', at + 1);
      const isSecret = discreet && secrets.some(({ start }) => start >= at && (next < 0 || start <= next));
      return { code, message: harmless(`${file}:${lineOf(at).line}: ${isSecret ? discreet : message}`) };
    });
}
