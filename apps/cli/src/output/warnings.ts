import type { Warning } from '@charge/plan/model/warning';
import { messageStyle } from './terminal.ts';

const shown = new Set<string>();

/** A warning that was shown before the load is in the report too, and is not printed a second time. */
export async function warnOnce(warnings: Warning[]): Promise<void> {
  const fresh = warnings.filter(({ message }) => !shown.has(message));
  if (fresh.length === 0) return;
  for (const { message } of fresh) shown.add(message);
  const { warningsText } = await import('@charge/render/text/report-text');
  process.stderr.write(warningsText(fresh, messageStyle()));
}
