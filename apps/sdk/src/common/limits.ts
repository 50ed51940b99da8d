// Bounds and defaults that the library's options and the commands' flags share.

/** Longer waits overflow Node's timers. */
export const LONGEST_TIMER_MS = 24 * 24 * 3_600_000;
export const DEFAULT_WAIT_MS = 300_000;
export const MOST_AGENTS = 100_000;
export const SHORTEST_STEP_MS = 500;
export const LARGEST_REPORT_BYTES = 256 * 2 ** 20;
