// The one browser bundle. The data that the page carries decides what it shows.
import 'uplot/dist/uPlot.min.css';
import '../../../libs/render/src/browser/styles/theme.css';
import '../../../libs/render/src/browser/styles/report.css';
import './dashboard.css';
import { PAGE_IDS, type PageData } from '@charge/render/html/page';
import { startDashboard } from './app.ts';
import { h } from '@charge/render/browser/dom/dom';
import { capacityPage } from '@charge/render/browser/views/capacity-view';
import { comparisonPage } from '@charge/render/browser/views/comparison-view';
import { masthead } from '@charge/render/browser/views/parts';
import { reportPage } from '@charge/render/browser/views/report-view';
import { trendView } from '@charge/render/browser/views/trend-view';

const data = JSON.parse(document.getElementById(PAGE_IDS.data)?.textContent ?? '') as PageData;

function show(content: HTMLElement[]): void {
  document.body.append(masthead(), h('main.stack', {}, ...content));
}

if ('timeline' in data) show(reportPage(data));
else if ('trials' in data) show(capacityPage(data));
else if ('comparison' in data) show(comparisonPage(data));
else if ('points' in data) show(trendView(data));
else startDashboard(data);

addEventListener('beforeprint', () => document.querySelectorAll('details').forEach((details) => (details.open = true)));
