// The flag that `compare` and `trend` share.
import { ThresholdError } from '@charge/plan/thresholds/threshold';
import { UsageError } from '@charge/util/errors';
import { terminalSafe } from '@charge/util/terminal-safe';
import { Option } from 'commander';
import { repeated } from './option-values.ts';

export function failOnOption(): Option {
  const help = "exit 1 on a change such as 'search.p99>+10%' (repeatable)";
  return new Option('--fail-on <change>', help).argParser(repeated);
}

/** Names the flag in a fault of one of its expressions. */
export function forFailOn<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof ThresholdError ? new UsageError(terminalSafe(`--fail-on: ${error.message}`)) : error;
  }
}
