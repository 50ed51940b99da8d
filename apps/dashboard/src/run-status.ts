import type { RunSummary } from '@charge/api';
import { statusCell, VERDICTS, type Cell } from '@charge/render';

export function runStatusCell({ status, doubts }: RunSummary): Cell {
  if (status === 'queued' || status === 'running') return { text: status, tone: 'strong' };
  const { text, tone } = statusCell(status, doubts);
  return { text: `${VERDICTS[status].mark} ${text}`, tone };
}
