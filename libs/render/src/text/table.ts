import { linesOf, type Cell, type Column, type Table, type Tone } from '../content/table.ts';
import { hanging, paint, PLAIN, type TextStyle, widthOf, wrap } from './layout.ts';
import { terminalSafe } from '@charge/util';

const GAP = 2;
const INDENT = '  ';
// Text is narrowed to the first of these before a column is given up, and to the second only after.
const COMFORTABLE_TEXT = 24;
const NARROWEST_TEXT = 12;

/** `at` is the column's place in its table. */
type Sized = Column & { at: number; width: number };

const spanOf = (columns: Sized[]): number => columns.reduce((sum, { width }) => sum + width + GAP, -GAP);

/** The first column names the rows, so it has a limit of its own. */
function narrowed(columns: Sized[], textLimit: number, nameLimit: number): Sized[] {
  return columns.map((column) =>
    column.numeric ? column : { ...column, width: Math.min(column.width, column.at === 0 ? nameLimit : textLimit) },
  );
}

/** Figures are never cut. If nothing else helps, the columns go on in a further block that repeats the first. */
function fitColumns(all: Sized[], room: number): Sized[][] {
  const widestName = Math.floor(room / 2);
  let kept = all;
  for (const column of all.filter(({ optional }) => optional)) {
    if (spanOf(narrowed(kept, COMFORTABLE_TEXT, widestName)) > room) kept = kept.filter((other) => other !== column);
  }
  for (let limit = room; limit >= NARROWEST_TEXT; limit--) {
    const columns = narrowed(kept, limit, Math.max(limit, widestName));
    if (spanOf(columns) <= room) return [columns];
  }
  for (let limit = widestName; limit >= NARROWEST_TEXT; limit--) {
    const columns = narrowed(kept, NARROWEST_TEXT, limit);
    if (spanOf(columns) <= room) return [columns];
  }
  if (all.length <= 2) return [narrowed(all, NARROWEST_TEXT, NARROWEST_TEXT)];
  const half = Math.ceil(all.length / 2);
  return [...fitColumns(all.slice(0, half), room), ...fitColumns([all[0], ...all.slice(half)], room)];
}

/**
 * A text that is wider than its column runs on over the next ones, whose cells then stand a line lower. If it does not
 * fit that way, and less than half a line is left, it goes below the row with the whole width.
 */
function drawRow(cells: Cell[], columns: Sized[], style: TextStyle): string[] {
  const lines = [''];
  let used = 0;
  const put = (text: string, from: number, tone?: Tone): void => {
    if (used > 0 && used + GAP > from) [lines[lines.length], used] = ['', 0];
    lines[lines.length - 1] += ' '.repeat(from - used) + paint(text, tone, style);
    used = from + widthOf(text);
  };
  let start = 0;
  for (const { at, width, numeric } of columns) {
    const { tone, text: raw } = cells[at];
    const text = terminalSafe(raw).trimEnd();
    const own = numeric ? start + width - widthOf(text) : start;
    const from = own + widthOf(text) <= style.width || own <= style.width / 2 ? own : 2 * INDENT.length;
    if (text !== '') for (const line of wrap(raw, style.width - from)) put(line, from, tone);
    start += width + GAP;
  }
  return lines;
}

/** The header and rows, within the style's width. Every cell is made safe for a terminal. */
export function textTable(table: Table, style: TextStyle = PLAIN): string {
  const { columns } = table;
  const lines: Cell[][] = [columns.map(({ title }) => ({ text: title, tone: 'muted' })), ...linesOf(table)];
  const widthAt = (at: number): number =>
    lines.reduce((widest, cells) => Math.max(widest, widthOf(terminalSafe(cells[at].text))), 0);
  const sized = columns.map((column, at) => ({ ...column, at, width: widthAt(at) }));
  return fitColumns(sized, Math.min(style.width, spanOf(sized)))
    .flatMap((block) => lines.flatMap((cells) => drawRow(cells, block, style)))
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
