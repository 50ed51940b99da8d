// The small pieces that every page has.
import { doubtsOf, type Report } from '@charge/report';
import type { Warning } from '@charge/plan';
import { capitalized } from '../../content/format.ts';
import { condensed, type List } from '../../content/outline.ts';
import type { Table, Tone } from '../../content/table.ts';
import { withTerms } from '../../content/terms.ts';
import type { Tile } from '../../content/tiles.ts';
import { verdictTitle, type Judged } from '../../content/verdict.ts';
import { formatCount, terminalSafe } from '@charge/util';
import { adapted, type Child, fill, h, redrawn, type View } from '../dom/dom.ts';
import { tableView } from './table-view.ts';

export function masthead(...navigation: Child[]): HTMLElement {
  return h('header.masthead', {}, h('span.brand', {}, 'Charge'), ...navigation);
}

export function heading(title: string, details: string[]): HTMLElement {
  const items = details.map((detail) => h('span', {}, terminalSafe(detail)));
  return h('div.heading', {}, h('h1', {}, terminalSafe(title)), h('p.details', {}, ...items));
}

export function banner(tone: Tone, title: string, text: string): HTMLElement {
  return h(
    `section.banner.${tone}`,
    { 'aria-label': 'Verdict' },
    h('h2', {}, terminalSafe(title)),
    h('p', {}, terminalSafe(text)),
  );
}

function warningItem({ code, message }: Warning): HTMLElement {
  return h('li', {}, h('code', {}, terminalSafe(code)), ' ', terminalSafe(message));
}

/** Many are condensed, so that they do not push the figures off the screen. */
function warningItems(warnings: Warning[]): HTMLElement[] {
  const shown = condensed(warnings);
  if (shown === warnings) return shown.map(warningItem);
  const all = h('details', {}, h('summary', {}, `Show all ${formatCount(warnings.length)}`));
  all.append(h('ul.doubts', {}, ...warnings.map(warningItem)));
  return [...shown.map(warningItem), h('li', {}, all)];
}

export function verdictBanner(report: Judged): HTMLElement {
  const { text, tone } = verdictTitle(report, capitalized);
  const element = banner(tone, text, report.reason);
  const doubts = doubtsOf(report);
  if (doubts.length > 0) element.append(h('ul.doubts', { 'aria-label': 'Doubts' }, ...warningItems(doubts)));
  return element;
}

export function warningsView(): View<Warning[]> {
  return redrawn(h('ul.warnings', { 'aria-label': 'Warnings' }), warningItems);
}

export function tilesView(kind: 'judged' | 'overall'): View<Tile[]> {
  return redrawn(h(`dl.tiles.${kind}`), (tiles) =>
    tiles.map(({ name, text, tone = '', details }) =>
      h(
        'div.card',
        {},
        h('dt', {}, terminalSafe(name)),
        h(`dd.value.${tone}`, {}, text),
        ...details.map((detail) => detail && h('dd.muted', {}, terminalSafe(detail))),
      ),
    ),
  );
}

/** It is hidden if it has no item. */
export function listCard({ title, tone = 'bad', rows, note }: List): HTMLElement {
  const items = rows.map(({ lead, text, facts, command }) =>
    h(
      'li',
      {},
      tone === 'plain' ? terminalSafe(lead + text) : h(`b.${tone}`, {}, terminalSafe(lead + text)),
      h('dl', {}, ...facts.flatMap(([name, fact]) => [h('dt', {}, name), h('dd', {}, terminalSafe(fact))])),
      command && h('pre', {}, terminalSafe(command)),
    ),
  );
  const content = [h('h2', {}, title), h('ul.items', {}, ...items), note && h('p.note', {}, terminalSafe(note))];
  return h('section.card', { 'aria-label': title, hidden: rows.length === 0 }, ...content);
}

/** A table whose columns explain Charge's words. */
export const explainedTableView = (): View<Table> => adapted(tableView(), withTerms);

/** A part that is drawn only when the reader opens it, or follows a link to `id`. */
export function folded(title: string, draw: () => Child[], id?: string): HTMLElement {
  const content = h('div.stack', { id });
  const ontoggle = (): void => {
    if (content.hasChildNodes()) return;
    fill(content, ...draw());
    // The browser scrolled while it was still empty.
    if (content.matches(':target')) content.scrollIntoView();
  };
  return h('details.card', { ontoggle }, h('summary', {}, h('h2', {}, terminalSafe(title))), content);
}

export function planView(): View<Report['plan']> {
  return redrawn(h('div'), ({ text }) => {
    const shown = text.split(/\r?\n/).map((line) => terminalSafe(line.replaceAll('\t', '  ')));
    const title = h(
      'summary',
      {},
      h('h2', {}, 'Plan'),
      h(
        'span.muted',
        {},
        ' as written, with its secrets masked. The top of the page has the servers and params that were used.',
      ),
    );
    return [text !== '' && h('details.card', { open: shown.length <= 60 }, title, h('pre', {}, shown.join('\n')))];
  });
}

/** Chooses the row that the charts show. The value is an index into the names, or undefined for the total. */
export function rowChooser(onChange: () => void): View<string[]> & { chosen(): number | undefined } {
  const select = h('select', { onchange: onChange });
  let names: string[] = [];
  const chosen = (): number | undefined => (select.selectedIndex > 0 ? select.selectedIndex - 1 : undefined);
  const element = h('label.chooser', {}, 'Show ', select);
  return {
    element,
    chosen,
    update(now) {
      element.hidden = now.length < 2;
      if (select.length > 0 && now.join('\n') === names.join('\n')) return;
      // By name, since a live run's rows move as new ones appear.
      const kept = now.indexOf(names[chosen() ?? -1]);
      names = now;
      select.replaceChildren(...['all operations', ...now].map((name) => h('option', {}, terminalSafe(name))));
      select.selectedIndex = kept + 1;
    },
  };
}
