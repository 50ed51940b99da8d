import { ThresholdError } from '@charge/plan/thresholds/threshold';
import { UsageError } from '@charge/util/errors';
import { terminalSafe } from '@charge/util/terminal-safe';

/** Does work with the expressions of --fail-on. A fault in one of them becomes a UsageError that names the flag. */
export function forFailOn<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof ThresholdError ? new UsageError(terminalSafe(`--fail-on: ${error.message}`)) : error;
  }
}
