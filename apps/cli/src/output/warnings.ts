import { condensed, warningsText } from '@charge/render';
import type { CommandHooks } from '@charge/sdk/commands';
import type { ParsedPlan } from '@charge/sdk/plans';
import type { ProgressDisplay } from './progress-display.ts';
import { messageStyle } from './terminal.ts';

type Warning = ParsedPlan['warnings'][0];

const shown = new Set<string>();

export const wasShown = ({ message }: Warning): boolean => shown.has(message);

/** A warning that was shown before the load is in the report too, and is not printed a second time. */
export function warnOnce(warnings: Warning[], { details }: { details?: boolean }, display?: ProgressDisplay): void {
  const fresh = warnings.filter((warning) => !wasShown(warning));
  if (fresh.length === 0) return;
  for (const { message } of fresh) shown.add(message);
  display?.clear();
  process.stderr.write(warningsText(details ? fresh : condensed(fresh), messageStyle()));
}

/** Shows what the agents find, such as a host that is down, without waiting for the report. */
export function warnDuringRun(display: ProgressDisplay): NonNullable<CommandHooks['onRun']> {
  return (run) => run.on('warning', (warning) => warnOnce([warning], {}, display));
}
