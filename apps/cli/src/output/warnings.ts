import { warningsText } from '@charge/render';
import type { CommandHooks } from '@charge/sdk/commands';
import type { ParsedPlan } from '@charge/sdk/plans';
import type { ProgressDisplay } from './progress-display.ts';
import { messageStyle } from './terminal.ts';

const shown = new Set<string>();

/** A warning that was shown before the load is in the report too, and is not printed a second time. */
export async function warnOnce(warnings: ParsedPlan['warnings'], display?: ProgressDisplay): Promise<void> {
  const fresh = warnings.filter(({ message }) => !shown.has(message));
  if (fresh.length === 0) return;
  for (const { message } of fresh) shown.add(message);
  display?.clear();
  process.stderr.write(warningsText(fresh, messageStyle()));
}

/** Shows what the agents find, such as a host that is down, without waiting for the report. */
export function warnDuringRun(display: ProgressDisplay): NonNullable<CommandHooks['onRun']> {
  return (run) => run.on('warning', (warning) => void warnOnce([warning], display));
}
