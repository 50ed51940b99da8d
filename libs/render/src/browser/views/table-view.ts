import type { Cell, Row, Table } from '../../content/table.ts';
import { terminalSafe } from '@charge/util';
import { fill, h, type View } from '../dom/dom.ts';
import { fitTable } from './table-layout.ts';

/** In a page, a cell may hold a link or a control in place of its text. */
export interface ControlCell extends Cell {
  control?: () => Node;
}

/** In characters. Text that is longer may wrap. */
const LONGEST_UNWRAPPED = 28;

const byName = new Intl.Collator('en', { numeric: true }).compare;

function compareCells(a: Cell, b: Cell): number {
  return a.value === undefined && b.value === undefined ? byName(a.text, b.text) : (a.value ?? -1) - (b.value ?? -1);
}

function contentOf({ text, href, control }: ControlCell): Node | string {
  return control?.() ?? (href ? h('a', { href, 'data-key': href }, terminalSafe(text)) : terminalSafe(text));
}

/** A titled table that sorts by any column. Without rows it is hidden, unless there are words for that. */
export function tableView(whenEmpty?: string): View<Table> {
  const title = h('h2');
  const grid = h('table');
  const note = h('p.note');
  const scroller = h('div.scroller', {}, grid);
  const element = h('section.card', { hidden: true }, title, scroller, note);
  let order: { title: string; descending: boolean } | undefined;
  /** The title of the column whose explanation is open. */
  let explained: string | undefined;
  let shown = '';
  // The title is as wide as the table's room, and unlike the table it keeps its height when the layout changes.
  new ResizeObserver(() => fitTable(grid)).observe(title);

  const draw = (table: Table): void => {
    const { columns } = table;
    const sortedBy = columns.findIndex((column) => column.title === order?.title);
    const sign = order?.descending ? -1 : 1;
    const rows =
      sortedBy < 0
        ? table.rows
        : table.rows.toSorted((a, b) => sign * compareCells(a.cells[sortedBy], b.cells[sortedBy]));

    const heads = columns.map((column, at) => {
      const sort = (): void => {
        order = { title: column.title, descending: at === sortedBy ? sign > 0 : column.numeric === true };
        draw(table);
      };
      const explain = (): void => {
        explained = explained === column.title ? undefined : column.title;
        draw(table);
      };
      const isSortable = rows.length > 1 && !table.ordered;
      return h(
        column.numeric ? 'th.figure' : 'th',
        { scope: 'col', 'aria-sort': at === sortedBy && (sign < 0 ? 'descending' : 'ascending') },
        isSortable ? h('button.sort', { onclick: sort, 'data-key': `sort ${at}` }, column.title) : column.title,
        column.explanation &&
          h('button.explain', {
            onclick: explain,
            title: column.explanation,
            'aria-label': 'Explain this column',
            'aria-expanded': String(explained === column.title),
            'data-key': `explain ${at}`,
          }),
      );
    });
    const kinds = columns.map(({ numeric }, at) =>
      numeric ? 'figure' : rows.some(({ cells }) => cells[at].text.length > LONGEST_UNWRAPPED) ? 'long' : '',
    );
    const line = (cells: ControlCell[], kind: 'row' | 'below'): HTMLElement =>
      h(
        `tr.${cells[0].text === '' ? 'below' : kind}`,
        {},
        ...cells.map((cell, at) =>
          h(
            `td.${kinds[at]}.${cell.tone ?? ''}`,
            { 'data-title': columns[at].title, style: `--span: var(--span-${at})` },
            contentOf(cell),
          ),
        ),
      );
    const lines = ({ cells, below }: Row): HTMLElement[] => [
      line(cells, 'row'),
      ...(below ? [line(below, 'below')] : []),
    ];
    const explanation = columns.find((column) => column.title === explained)?.explanation;
    const answer =
      explanation && h('td', { colspan: columns.length }, h('p', {}, h('b', {}, `${explained}: `), explanation));
    fill(
      grid,
      h('thead', {}, h('tr', {}, ...heads), answer && h('tr.explanation', {}, answer)),
      h('tbody', {}, ...rows.flatMap(lines)),
      table.total && h('tfoot', {}, ...lines(table.total)),
    );
    fitTable(grid);
  };

  return {
    element,
    update(table) {
      const now = JSON.stringify(table);
      if (now === shown) return;
      shown = now;
      const isEmpty = table.rows.length === 0;
      element.hidden = isEmpty && !whenEmpty;
      scroller.hidden = isEmpty;
      grid.classList.toggle('compact', table.columns.length <= 3);
      title.textContent = element.ariaLabel = table.title;
      note.textContent = (isEmpty ? whenEmpty : table.note) ?? '';
      draw(table);
    },
  };
}
