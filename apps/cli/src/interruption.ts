import type { Report } from '@charge/sdk';
import { EXIT } from './exit.ts';
import { IS_UNDER_NOHUP } from './nohup.ts';

const EXIT_CODES: Record<string, number> = {
  SIGINT: EXIT.cancelled,
  SIGTERM: EXIT.terminated,
  ...(!IS_UNDER_NOHUP && { SIGHUP: EXIT.hungUp }),
};

// A terminal and a wrapper such as npm may each deliver the same Ctrl-C.
const ECHO_MS = 500;

export interface Interruption {
  /** Aborted by the first SIGINT, SIGTERM or SIGHUP, with the signal's name as its reason. */
  signal: AbortSignal;
  exitCodeFor(status: Report['status']): number;
}

/** Lets a command stop in good order on the first signal. A second SIGINT or SIGTERM ends the process at once. */
export function watchInterruption(): Interruption {
  const controller = new AbortController();
  let firstAt = 0;
  const cancelledCode = (): number => EXIT_CODES[controller.signal.reason] ?? EXIT.cancelled;
  for (const name of Object.keys(EXIT_CODES)) {
    process.on(name, () => {
      // Closing a terminal sends SIGHUP more than once, and does not ask for haste.
      if (name !== 'SIGHUP' && firstAt > 0 && performance.now() - firstAt > ECHO_MS) process.exit(cancelledCode());
      firstAt ||= performance.now();
      controller.abort(name);
    });
  }
  return {
    signal: controller.signal,
    exitCodeFor: (status) => (status === 'cancelled' ? cancelledCode() : EXIT[status]),
  };
}
