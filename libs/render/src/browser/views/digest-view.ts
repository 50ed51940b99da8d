import type { Digest, DigestShape } from '@charge/digest/model';
import { counted } from '@charge/util';
import { loadCharts, shapeTimesCharts } from '../../content/digest-charts.ts';
import { findingsList, indexesList, shapeFacts } from '../../content/digest-lists.ts';
import { digestOutline } from '../../content/digest-outline.ts';
import { accountsTable, shapesTable } from '../../content/digest-tables.ts';
import { MOST_SERIES } from '../../content/chart.ts';
import { chartsView } from '../charts/charts-view.ts';
import { drawn, fill, h } from '../dom/dom.ts';
import { banner, explainedTableView, heading, listCard, warningsView } from './parts.ts';
import type { ControlCell } from './table-view.ts';

const ROWS_AT_FIRST = 15;

/** The table of shapes, and below it the times of the costliest or of the one that the reader chooses. */
function shapesView(digest: Digest): HTMLElement[] {
  const { shapes } = digest;
  const [table, charts, facts] = [explainedTableView(), chartsView(), h('div')];
  const detail = h('section.stack', { 'aria-label': 'Times', tabindex: -1 }, facts, charts.element);
  const choose = (shape: DigestShape): void => {
    const rows = [{ lead: '', text: shape.name, facts: shapeFacts(shape, digest) }];
    fill(facts, listCard({ title: 'The chosen request', tone: 'strong', rows }));
    charts.update(shapeTimesCharts([shape]));
    detail.focus();
  };
  const nameCell = (shape: DigestShape): ControlCell => ({
    text: shape.name,
    control: () => h('button.choice', { onclick: () => choose(shape) }, shape.name),
  });
  const show = (most: number): void => {
    const note = "Choose a request's name to see its times and its slowest example.";
    table.update({ ...shapesTable({ ...digest, shapes: shapes.slice(0, most) }, false, nameCell), note });
    all.hidden = most >= shapes.length;
  };
  const all = h('button.button', { onclick: () => show(Infinity) }, `Show all ${counted(shapes.length, 'request')}`);
  table.element.append(all);
  show(ROWS_AT_FIRST);
  charts.update(shapeTimesCharts(shapes.slice(0, MOST_SERIES)));
  return [table.element, detail];
}

export function digestPage(digest: Digest): HTMLElement[] {
  const { title, about, figures = '', answer } = digestOutline(digest);
  return [
    heading(title, [...about.flat(), figures]),
    banner(answer.tone, answer.title, answer.text),
    drawn(warningsView(), digest.warnings),
    listCard(indexesList(digest)),
    h('section', { 'aria-label': 'Charts' }, drawn(chartsView(), loadCharts(digest))),
    drawn(explainedTableView(), accountsTable(digest)),
    ...shapesView(digest),
    listCard(findingsList(digest.findings)),
  ];
}
