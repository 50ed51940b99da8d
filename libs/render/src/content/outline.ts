// What a result says, apart from how it looks. Each kind of result makes an outline, from which its text and its
// Markdown are written.
import type { Warning } from '@charge/plan';
import { counted, formatCount, groupedBy, listed } from '@charge/util';
import type { Table, Tone } from './table.ts';

/** The answer to the user's question: a few words, and then why, with the figure that decided it. */
export interface Summary {
  tone: Tone;
  title: string;
  text: string;
}

/** For items that each need a few lines of their own. */
export interface List {
  title: string;
  /** Of each item's own text. `bad` by default. A `plain` item has no colour to set it off, so a terminal gives it a dash. */
  tone?: Tone | 'plain';
  /** A `command` is for the reader to copy, so it is never broken or cut. */
  rows: { lead: string; text: string; facts: [name: string, text: string][]; command?: string }[];
  note?: string;
}

export type Section = Table | List;

export interface Outline {
  title: string;
  /** Lines that say what was run. */
  about: string[][];
  answer: Summary;
  /** The main figures in one line. */
  figures?: string;
  doubts: Warning[];
  /** Those that neither the answer nor the doubts state. */
  warnings: Warning[];
  /** All that there is to show. */
  sections: Section[];
  /** What a short form shows. The section that matters most comes last, and the row that matters most first. */
  brief: Section[];
  /** The lines that its command has printed before the result. */
  linesBefore?: number;
}

/** How many rows of a section, doubts or warnings a short form has. A terminal gets twice the rows, if they fit. */
export const BRIEF_ROWS = 5;

export function firstRows<T extends Section>(section: T, most: number): T {
  const left = section.rows.length - most;
  if (left <= 0) return section;
  const title = `${section.title} (${most} of ${formatCount(section.rows.length)})`;
  return { ...section, title, rows: section.rows.slice(0, most) };
}

/** More than `most` warnings become one for each code, and more than `most` codes are only named. */
export function condensed(warnings: Warning[], most = BRIEF_ROWS): Warning[] {
  if (warnings.length <= most) return warnings;
  const kinds = [...groupedBy(warnings, ({ code }) => code).values()].map(([first, ...others]) =>
    others.length > 0
      ? { ...first, message: `${first.message} (And ${formatCount(others.length)} more like it.)` }
      : first,
  );
  const codes = kinds.slice(most).map(({ code }) => code);
  if (codes.length === 0) return kinds;
  const message = `${counted(codes.length, 'other kind')}: ${listed(codes, BRIEF_ROWS)}.`;
  return [...kinds.slice(0, most), { code: 'more', message }];
}
