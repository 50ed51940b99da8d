export {
  REPLICATION,
  SERVERS_OWN,
  START_TLS,
  UNREADABLE,
  type Request,
  type Search,
  type ServerKind,
  type WatchMode,
} from './log/events.ts';
export { detached, logSize, nameOf, STANDARD_INPUT, type Source } from './log/log-file.ts';
export { DAY_SECONDS } from './log/log-time.ts';
export { comparisonOf } from './log/missing-index.ts';
export type { IndexNote, MissingIndex, Outcome } from './log/outcome.ts';
export * from './log/recording-format.ts';
export { linesOf, noRequestIn } from './no-request.ts';
export { timeText } from './period.ts';
export { tally } from './reasons.ts';
export {
  accountNamed,
  ANONYMOUS,
  GROUP_NAMES,
  hasEntry,
  ServiceAccounts,
  UNKNOWN_ACCOUNT,
  type Service,
} from './shapes/accounts.ts';
export { dnPattern, isDn, parentOf } from './shapes/dns.ts';
export { plainValue, readLoggedFilter, replaceValues, withoutSecrets } from './shapes/logged-filter.ts';
export { ANONYMOUS_ROLE, PEOPLE, Roles, settled, type Role } from './shapes/roles.ts';
export {
  FAILED_BIND,
  guestName,
  labelsOf,
  requestName,
  searchName,
  searchSummary,
  slug,
  type ShapeName,
} from './shapes/shape.ts';
export * from './shapes/stand-ins.ts';
export type { Account, Connection, Exchange, TrafficListener } from './model/stream.ts';
export { notesOn, TrafficReader, type LogFacts, type ReadProgress, type SourceOptions } from './traffic-reader.ts';
