import type { Cell, Column, Table } from '../content/table.ts';
import { hanging, paint, PLAIN, type TextStyle, widthOf, wrap } from './layout.ts';
import { terminalSafe } from '@charge/util';

const GAP = 2;
const INDENT = '  ';
// Text is wrapped to the first of these before a column is given up, and to the second only after.
const COMFORTABLE_TEXT = 24;
const NARROWEST_TEXT = 12;

/** `at` is the column's place in its table. */
type Sized = Column & { at: number; width: number };

const spanOf = (columns: Sized[]): number => columns.reduce((sum, { width }) => sum + width + GAP, -GAP);

function narrowed(columns: Sized[], textLimit: number): Sized[] {
  return columns.map((column) => (column.numeric ? column : { ...column, width: Math.min(column.width, textLimit) }));
}

/** Figures are never cut. If nothing else helps, the columns go on in a further block that repeats the first. */
function fitColumns(all: Sized[], room: number): Sized[][] {
  let kept = all;
  for (const column of all.filter(({ optional }) => optional)) {
    if (spanOf(narrowed(kept, COMFORTABLE_TEXT)) > room) kept = kept.filter((other) => other !== column);
  }
  for (let textLimit = room; textLimit >= NARROWEST_TEXT; textLimit--) {
    if (spanOf(narrowed(kept, textLimit)) <= room) return [narrowed(kept, textLimit)];
  }
  if (all.length <= 2) return [narrowed(all, NARROWEST_TEXT)];
  const half = Math.ceil(all.length / 2);
  return [...fitColumns(all.slice(0, half), room), ...fitColumns([all[0], ...all.slice(half)], room)];
}

function drawLine(cells: Cell[], columns: Sized[], style: TextStyle): string[] {
  const parts = columns.map(({ at, width }) => wrap(cells[at].text, width));
  return Array.from({ length: Math.max(...parts.map(({ length }) => length)) }, (_, line) =>
    columns
      .map(({ at, width, numeric }, place) => {
        const text = parts[place][line] ?? '';
        const padding = ' '.repeat(Math.max(0, width - widthOf(text)));
        const painted = paint(text, cells[at].tone, style);
        return numeric ? padding + painted : painted + padding;
      })
      .join(' '.repeat(GAP))
      .trimEnd(),
  );
}

/** The header and rows, within the style's width. Every cell is made safe for a terminal. */
export function textTable({ columns, rows, total }: Table, style: TextStyle = PLAIN): string {
  const lines: Cell[][] = [
    columns.map(({ title }) => ({ text: title, tone: 'muted' })),
    ...[...rows, ...(total ? [total] : [])].flatMap(({ cells, below }) => (below ? [cells, below] : [cells])),
  ];
  const widthAt = (at: number): number =>
    lines.reduce((widest, cells) => Math.max(widest, widthOf(terminalSafe(cells[at].text))), 0);
  const sized = columns.map((column, at) => ({ ...column, at, width: widthAt(at) }));
  return fitColumns(sized, Math.min(style.width, spanOf(sized)))
    .flatMap((block) => lines.flatMap((cells) => drawLine(cells, block, style)))
    .join('\n');
}

/** The table indented under its title and above its note; nothing if it has no rows. */
export function textSection(table: Table, style: TextStyle): string {
  if (table.rows.length === 0) return '';
  const body = textTable(table, { ...style, width: style.width - INDENT.length }).replace(/^/gm, INDENT);
  const note = table.note ? `\n${hanging(INDENT, table.note, style, { text: 'muted' })}` : '';
  return `${paint(table.title, 'strong', style)}\n${body}${note}`;
}

export function joinSections(sections: string[]): string {
  return `${sections.filter((section) => section !== '').join('\n\n')}\n`;
}
