import type { Diff } from '@charge/diff/model';
import type { Digest } from '@charge/digest/model';
import type { CapacityReport, Comparison, Report, Trend } from '@charge/report';
import { safeJson } from '../data/json.ts';
import { escapeMarkup } from '../data/markup.ts';

/** The browser bundle's code and style sheet, as the build made them. */
export interface PageAssets {
  script: string;
  style: string;
}

export interface DashboardSettings {
  kind: 'dashboard';
  /** The page of `--web`, which has just one run. */
  single: boolean;
}

export interface ComparedReports {
  comparison: Comparison;
  a: Report;
  b: Report;
}

/** There is one bundle, and this decides what it shows. */
export type PageData = Report | CapacityReport | ComparedReports | Trend | Digest | Diff | DashboardSettings;

export const PAGE_IDS = { data: 'charge-data', script: 'charge-script', style: 'charge-style' };

/** A whole page in one file. Its policy lets it load nothing, and only the dashboard may connect, to its own host. */
export function pageHtml(title: string, data: PageData, assets: PageAssets): string {
  const connectTo = 'single' in data && !('formatVersion' in data) ? "'self'" : "'none'";
  const policy = `default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; connect-src ${connectTo}`;
  // Without a "<", no text in the data can close its element or open a comment.
  const json = safeJson(data).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${escapeMarkup(title)} · Charge</title>
<link rel="icon" href="data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Cpath fill='%232563eb' d='M10 0 2 9h5l-1 7 8-9H9z'/%3E%3C/svg%3E">
<style id="${PAGE_IDS.style}">${assets.style}</style>
</head>
<body>
<noscript>${escapeMarkup(title)}. This page needs JavaScript to draw its tables and charts.</noscript>
<script type="application/json" id="${PAGE_IDS.data}">${json}</script>
<script id="${PAGE_IDS.script}">${assets.script}</script>
</body>
</html>
`;
}

export function trendHtml(trend: Trend, assets: PageAssets): string {
  return pageHtml(`${trend.name}: trend`, trend, assets);
}

export function comparisonHtml(compared: ComparedReports, assets: PageAssets): string {
  return pageHtml(`${compared.b.plan.name}: B against A`, compared, assets);
}
