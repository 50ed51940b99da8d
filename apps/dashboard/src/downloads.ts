// Files are made here from the report that the page holds, so they can be had even after `--web` has ended.
import type { Report } from '@charge/report';
import { PAGE_IDS, renderReport, type Format, type PageAssets } from '@charge/render';
import { h } from '@charge/render/browser';

const FILES: [Format, string, string][] = [
  ['html', 'HTML', 'html'],
  ['json', 'JSON', 'json'],
  ['markdown', 'Markdown', 'md'],
  ['csv', 'CSV', 'csv'],
  ['junit', 'JUnit', 'xml'],
];

// Long enough for any browser to have begun saving.
const KEEP_FILE_MS = 60_000;

export function ownAssets(): PageAssets {
  const textOf = (id: string): string => document.getElementById(id)?.textContent ?? '';
  return { script: textOf(PAGE_IDS.script), style: textOf(PAGE_IDS.style) };
}

export function downloadButton(label: string, name: string, text: () => string | Promise<string>): HTMLElement {
  const save = async (): Promise<void> => {
    const href = URL.createObjectURL(new Blob([await text()], { type: 'application/octet-stream' }));
    h('a', { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
  };
  return h('button.button', { onclick: save, 'aria-label': `Download ${label}` }, `↓ ${label}`);
}

export function reportDownloads(report: Report): HTMLElement[] {
  return FILES.map(([format, label, extension]) =>
    downloadButton(label, `charge-${report.id}.${extension}`, () =>
      renderReport(report, format, async () => ownAssets()),
    ),
  );
}
