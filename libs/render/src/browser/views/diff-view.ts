import type { Diff } from '@charge/diff/model';
import { diffOutline } from '../../content/diff-outline.ts';
import { capitalized } from '../../content/format.ts';
import { drawn, h } from '../dom/dom.ts';
import { banner, heading, listCard, warningsView } from './parts.ts';
import { tableView } from './table-view.ts';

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
      .map((section) => ('columns' in section ? drawn(tableView(), section) : listCard(section))),
  ];
}
