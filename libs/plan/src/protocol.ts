// For a driver's protocol.ts. The other entry files import every protocol.ts, so it cannot use them.
export { quoted } from './model/bad-value.ts';
export type { CountedRow, Counter, Finding, Hint, Parameter, Protocol, Syntax } from './model/protocol.ts';
