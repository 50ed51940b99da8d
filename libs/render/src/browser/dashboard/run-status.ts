import type { RunSummary } from '@charge/api/contract';
import type { Cell } from '../../content/table.ts';
import { statusCell, VERDICTS } from '../../content/verdict.ts';

export function runStatusCell({ status, doubts }: RunSummary): Cell {
  if (status === 'queued' || status === 'running') return { text: status, tone: 'strong' };
  const { text, tone } = statusCell(status, doubts);
  return { text: `${VERDICTS[status].mark} ${text}`, tone };
}
