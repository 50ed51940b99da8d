// Bounds and defaults that the library's options and the commands' flags share.
export { MAX_WORKERS } from '@charge/shared/link';

/** Longer waits overflow Node's timers. */
export const LONGEST_TIMER_MS = 24 * 24 * 3_600_000;
export const DEFAULT_WAIT_MS = 300_000;
export const MOST_AGENTS = 100_000;
export const SHORTEST_STEP_MS = 500;
export const LARGEST_REPORT_BYTES = 256 * 2 ** 20;
export const DEFAULT_STEP = '10s';
export const DEFAULT_PRECISION = 5;
export const DEFAULT_PLAN_FILE = 'charge.conf';
export const DEFAULT_DATA = 'charge-data';
export const DEFAULT_ADDRESS = { host: '127.0.0.1', port: 8389 };
export const DEFAULT_LOOKUPS = { rate: 20, durationMs: 10_000 };
export const DEFAULT_LOG_SAMPLE = 10_000;
export const DIFF_DEFAULTS = { rate: 100, recheck: '5s', timeout: '30s' };
export const POPULATE_DEFAULTS = { seed: 1, prefix: 'user', hash: 'ssha', parallel: 8 } as const;
export const BIND_PASSWORD_VARIABLE = 'CHARGE_BIND_PASSWORD';
/** The applications that have a plan in examples/clients. */
export const CLIENT_NAMES = ['nslcd', 'sssd', 'dovecot', 'postfix', 'apache'] as const;
export type ClientName = (typeof CLIENT_NAMES)[number];

export const MOST_TRACED_ITERATIONS = 10_000;
