import type { RunSummary } from '@charge/api/contract';
import type { Cell } from '@charge/render/content/table';
import { statusCell, VERDICTS } from '@charge/render/content/verdict';

export function runStatusCell({ status, doubts }: RunSummary): Cell {
  if (status === 'queued' || status === 'running') return { text: status, tone: 'strong' };
  const { text, tone } = statusCell(status, doubts);
  return { text: `${VERDICTS[status].mark} ${text}`, tone };
}
