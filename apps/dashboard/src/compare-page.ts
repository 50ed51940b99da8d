import { compareReports } from '@charge/report';
import { comparisonHtml, documentJson, outlineMarkdown, outlineOf } from '@charge/render';
import { comparisonPage, fill, h } from '@charge/render/browser';
import { controller } from './api.ts';
import { downloadButton, ownAssets } from './downloads.ts';
import { runAddress } from './links.ts';
import { Notice } from './notice.ts';

export function comparePage(first: string, second: string, signal: AbortSignal): HTMLElement[] {
  const notice = new Notice();
  const content = h('div.stack');
  void notice.repeat('compare the runs', signal, async () => {
    const [a, b] = await Promise.all([first, second].map((id) => controller.report(id)));
    if (signal.aborted) return true;
    const compared = { comparison: compareReports(a, b), a, b };
    const name = `charge-${first}-${second}`;
    const actions = h(
      'div.actions',
      {},
      h('a.button', { href: `#/compare/${second}/${first}` }, 'Swap A and B'),
      downloadButton('HTML', `${name}.html`, () => comparisonHtml(compared, ownAssets())),
      downloadButton('Markdown', `${name}.md`, () => outlineMarkdown(outlineOf(compared.comparison))),
      downloadButton('JSON', `${name}.json`, () => documentJson(compared.comparison)),
    );
    const [title, ...rest] = comparisonPage(compared, runAddress);
    fill(content, h('div.bar', {}, title, actions), ...rest);
    return true;
  });
  return [notice.element, content];
}
