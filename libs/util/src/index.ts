export { entryOf, sumOf } from './collections.ts';
export { Draws } from './draws.ts';
export { ChargeError, UnavailableError, UsageError } from './errors.ts';
export { formatCount, formatPercent, formatRate, NO_VALUE, percentage, threeDigits } from './figures.ts';
export { nearestName } from './nearest-name.ts';
export { terminalSafe } from './terminal-safe.ts';
export { UNSET_TIME } from './unset-time.ts';
export { VERSION } from './version.ts';
export { counted, grouped, listed } from './wording.ts';
