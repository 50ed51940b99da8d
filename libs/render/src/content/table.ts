// What a table says, apart from how it looks. The terminal and the pages draw the same ones.
import { formatMs } from './format.ts';
import { formatCount, formatPercent, formatRate } from '@charge/util';

export type Tone = 'good' | 'bad' | 'warn' | 'muted' | 'strong';

export interface Cell {
  text: string;
  /** The figure behind the text, for sorting. */
  value?: number | null;
  tone?: Tone;
  /** In a page, the text links to this address. */
  href?: string;
}

export interface Column {
  title: string;
  numeric?: boolean;
  /** May be left out where there is no room. */
  optional?: boolean;
  /** What the title means, in a sentence. A page shows it on request. */
  explanation?: string;
}

export interface Row {
  cells: Cell[];
  /** A second line that stays under its row. */
  below?: Cell[];
}

export interface Table {
  title: string;
  columns: Column[];
  rows: Row[];
  /** Stays last, however the rest is sorted. */
  total?: Row;
  /** The rows make sense only in this order. */
  ordered?: boolean;
  note?: string;
}

/** A column together with the way to fill it. */
export interface Field<T> extends Column {
  cell(item: T): Cell;
}

const figure =
  (format: (value: number | null) => string) =>
  (value: number | null, tone?: Tone): Cell => ({ text: format(value), value, tone });

export const countCell = figure(formatCount);
export const rateCell = figure(formatRate);
export const msCell = figure(formatMs);
export const percentCell = figure(formatPercent);

export function faultCell(count: number): Cell {
  return countCell(count, count > 0 ? 'bad' : 'muted');
}

export function textField<T>(title: string, read: (item: T) => string | Cell): Field<T> {
  return {
    title,
    cell(item) {
      const cell = read(item);
      return typeof cell === 'string' ? { text: cell } : cell;
    },
  };
}

export function numberField<T>(title: string, cell: (item: T) => Cell, optional = false): Field<T> {
  return { title, numeric: true, optional, cell };
}

/** Fields that are `false` are left out, so that a column can depend on there being something to show. */
export function tableOf<T>(title: string, items: T[], fields: (Field<T> | false)[]): Table {
  const columns = fields.filter((field) => field !== false);
  return { title, columns, rows: items.map((item) => ({ cells: columns.map((field) => field.cell(item)) })) };
}

/** Keeps the rows by their index, and the columns as they are for all rows. */
export function rowsWhere(table: Table, isKept: (at: number) => unknown): Table {
  return { ...table, rows: table.rows.filter((_, at) => isKept(at)) };
}

/** The cells of each line under the header, with the total last. */
export function linesOf({ rows, total }: Table): Cell[][] {
  return [...rows, ...(total ? [total] : [])].flatMap(({ cells, below }) => (below ? [cells, below] : [cells]));
}
