import { INTERVAL_MS } from '@charge/shared/metrics';
import type { Progress } from '@charge/report';
import { counted, formatRate, terminalSafe } from '@charge/util';
import { formatClock, formatMs } from './format.ts';
import type { Cell } from './table.ts';

/** What a run is doing, unless it is making its load. */
export function phaseWords({ phase, waitingFor }: Progress): string | undefined {
  return {
    waiting: `Waiting for ${waitingFor ?? 'agents'}`,
    preparing: 'Checking the servers',
    setup: 'Running the setup',
    running: undefined,
    stopping: 'Waiting for the last answers',
  }[phase];
}

/** The figures of a run under way, the most useful first. */
export function progressFigures(progress: Progress): Cell[] {
  const { fraction, perSecond, p99Ms, failed, commonestError, remainingMs, elapsedMs } = progress;
  const cause = failed > 0 && commonestError ? ` (${terminalSafe(commonestError)})` : '';
  return [
    { text: `${Math.floor(fraction * 100)}%` },
    { text: `${elapsedMs < INTERVAL_MS && perSecond === 0 ? '-' : formatRate(perSecond)} ops/s` },
    { text: `p99 ${formatMs(p99Ms)}` },
    { text: counted(failed, 'error') + cause, tone: failed > 0 ? 'bad' : undefined },
    { text: remainingMs === null ? `${formatClock(elapsedMs)} so far` : `${formatClock(remainingMs + 500)} left` },
  ];
}
