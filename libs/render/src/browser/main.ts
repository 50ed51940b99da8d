// The one browser bundle. The data that the page carries decides what it shows.
import 'uplot/dist/uPlot.min.css';
import './styles/theme.css';
import './styles/report.css';
import './styles/dashboard.css';
import { PAGE_IDS, type PageData } from '../html/page.ts';
import { startDashboard } from './dashboard/app.ts';
import { h } from './dom/dom.ts';
import { capacityPage } from './views/capacity-view.ts';
import { comparisonPage } from './views/comparison-view.ts';
import { masthead } from './views/parts.ts';
import { reportPage } from './views/report-view.ts';
import { trendView } from './views/trend-view.ts';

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
