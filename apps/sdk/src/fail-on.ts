import { ThresholdError } from '@charge/plan';
import { terminalSafe, UsageError } from '@charge/util';

/** Does work with the expressions of --fail-on. A fault in one of them becomes a UsageError that names the flag. */
export function forFailOn<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof ThresholdError ? new UsageError(terminalSafe(`--fail-on: ${error.message}`)) : error;
  }
}
