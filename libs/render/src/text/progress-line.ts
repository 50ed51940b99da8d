import type { Progress } from '@charge/report';
import { formatClock } from '../content/format.ts';
import { phaseWords, progressFigures } from '../content/progress-words.ts';
import { progressBar } from './bar.ts';
import { paint, type TextStyle, wrap } from './layout.ts';
import { terminalSafe } from '@charge/util';

// The bar's width depends on the terminal alone, so that it does not jump as the figures change.
const ROOM_FOR_FIGURES = 64;
const WIDEST_BAR = 30;
const NARROWEST_BAR = 8;

/** For a terminal: never wider than the style allows, since a wrapped line cannot be redrawn. */
export function progressLine(progress: Progress, style: TextStyle): string {
  const words = phaseWords(progress);
  if (words) return wrap(`${words}…`, style.width)[0];
  const barWidth = Math.min(WIDEST_BAR, style.width - ROOM_FOR_FIGURES);
  const parts = progressFigures(progress);
  const spare = (): number => style.width - parts.map(({ text }) => text).join('  ').length;
  // The name of an error matters more than the bar, and takes its room.
  const width = Math.min(barWidth, spare() - 2);
  if (width >= NARROWEST_BAR) parts.unshift({ text: progressBar(progress.fraction, width), tone: 'good' });
  while (spare() < 0) parts.pop();
  return parts.map(({ text, tone }) => paint(text, tone, style)).join('  ');
}

/** For a log. */
export function plainProgressLine(progress: Progress): string {
  const figures = progressFigures(progress).map(({ text }) => text);
  return terminalSafe(phaseWords(progress) ?? `[${formatClock(progress.elapsedMs)}] ${figures.join(', ')}`);
}
