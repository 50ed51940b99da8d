import type { Cell, Table } from '../content/table.ts';
import { hanging, paint, PLAIN, type TextStyle, widthOf, wrap } from './layout.ts';
import { terminalSafe } from './safe.ts';

const GAP = 2;
const INDENT = '  ';
// Text is wrapped to the first of these before a column is given up, and to the second only after.
const COMFORTABLE_TEXT = 24;
const NARROWEST_TEXT = 4;

/** Each column's width, or undefined for one that is left out. Figures are never cut. */
function fitColumns({ columns }: Table, lines: Cell[][], room: number): (number | undefined)[] {
  const natural = columns.map((_, at) =>
    lines.reduce((widest, cells) => Math.max(widest, widthOf(terminalSafe(cells[at].text))), 0),
  );
  const dropped = new Set<number>();
  const widthsAt = (textLimit: number): (number | undefined)[] =>
    natural.map((width, at) =>
      dropped.has(at) ? undefined : columns[at].numeric ? width : Math.min(width, textLimit),
    );
  const fits = (textLimit: number): boolean =>
    widthsAt(textLimit).reduce<number>((sum, width) => sum + (width === undefined ? 0 : width + GAP), -GAP) <= room;

  columns.forEach(({ optional }, at) => optional && !fits(COMFORTABLE_TEXT) && dropped.add(at));
  let textLimit = room;
  while (textLimit > NARROWEST_TEXT && !fits(textLimit)) textLimit--;
  return widthsAt(textLimit);
}

/** The header and rows, within the style's width. Every cell is made safe for a terminal. */
export function textTable(table: Table, style: TextStyle = PLAIN): string {
  const lines: Cell[][] = [
    table.columns.map(({ title }) => ({ text: title, tone: 'muted' })),
    ...[...table.rows, ...(table.total ? [table.total] : [])].flatMap(({ cells, below }) =>
      below ? [cells, below] : [cells],
    ),
  ];
  const widths = fitColumns(table, lines, style.width);
  const draw = (cells: Cell[]): string[] => {
    const shown = widths.flatMap((width, at) =>
      width === undefined
        ? []
        : [{ ...table.columns[at], width, tone: cells[at].tone, parts: wrap(cells[at].text, width) }],
    );
    return Array.from({ length: Math.max(...shown.map(({ parts }) => parts.length)) }, (_, line) =>
      shown
        .map(({ parts, width, numeric, tone }) => {
          const text = parts[line] ?? '';
          const padding = ' '.repeat(Math.max(0, width - widthOf(text)));
          return numeric ? padding + paint(text, tone, style) : paint(text, tone, style) + padding;
        })
        .join(' '.repeat(GAP))
        .trimEnd(),
    );
  };
  return lines.flatMap(draw).join('\n');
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
