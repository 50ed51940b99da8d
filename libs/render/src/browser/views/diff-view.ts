import type { Diff } from '@charge/diff/model';
import { terminalSafe } from '@charge/util';
import { diffOutline } from '../../content/diff-outline.ts';
import { capitalized } from '../../content/format.ts';
import type { List } from '../../content/outline.ts';
import { drawn, h } from '../dom/dom.ts';
import { banner, heading, warningsView } from './parts.ts';
import { tableView } from './table-view.ts';

function itemView({ lead, text, facts, command }: List['rows'][0]): HTMLElement {
  return h(
    'article.card.item',
    {},
    h('h3', {}, terminalSafe(lead + text)),
    h('dl', {}, ...facts.flatMap(([name, fact]) => [h('dt.muted', {}, name), h('dd', {}, terminalSafe(fact))])),
    command && h('pre', {}, terminalSafe(command)),
  );
}

function listView({ title, rows, note }: List): HTMLElement {
  return h(
    'section.stack',
    { 'aria-label': title },
    h('h2', {}, title),
    note && h('p.muted', {}, note),
    ...rows.map(itemView),
  );
}

export function diffPage(diff: Diff): HTMLElement[] {
  const { title, about, answer, figures, doubts, warnings, sections } = diffOutline(diff, capitalized);
  const verdict = banner(answer.tone, answer.title, answer.text);
  if (figures) verdict.append(h('p.muted', {}, figures));
  const [source, harmless, ...found] = sections;
  return [
    heading(title, about.flat()),
    verdict,
    drawn(warningsView(), [...doubts, ...warnings]),
    ...[...found, harmless, source]
      .filter(({ rows }) => rows.length > 0)
      .map((section) => ('columns' in section ? drawn(tableView(), section) : listView(section))),
  ];
}
