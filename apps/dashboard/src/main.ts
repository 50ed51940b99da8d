// The one browser bundle. The data that the page carries decides what it shows.
import './dashboard.css';
import { PAGE_IDS, type PageData } from '@charge/render';
import { startDashboard } from './app.ts';
import {
  capacityPage,
  comparisonPage,
  diffPage,
  digestPage,
  h,
  masthead,
  reportPage,
  trendView,
} from '@charge/render/browser';

const data = JSON.parse(document.getElementById(PAGE_IDS.data)?.textContent ?? '') as PageData;

function show(content: HTMLElement[]): void {
  document.body.append(masthead(), h('main.stack', {}, ...content));
}

if ('shapes' in data) show(digestPage(data));
else if ('timeline' in data) show(reportPage(data));
else if ('trials' in data) show(capacityPage(data));
else if ('comparison' in data) show(comparisonPage(data));
else if ('points' in data) show(trendView(data));
else if (data.kind === 'diff') show(diffPage(data));
else startDashboard(data);

addEventListener('beforeprint', () => document.querySelectorAll('details').forEach((details) => (details.open = true)));
