export { AllowList } from './common/hosts/allow-list.ts';
export type { Target } from './common/hosts/targets.ts';
export { NotReadyError } from './common/protocol-driver.ts';
export type { Observers } from './ldap/observers/observers.ts';
export { loadObservers } from './ldap/observers/observing.ts';
export { loadDrivers } from './load-drivers.ts';
export { checkServers } from './preflight.ts';
