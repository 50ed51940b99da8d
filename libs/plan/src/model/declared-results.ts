import { OWN_RESULTS, PROTOCOLS } from './protocols.ts';

/** The results that Charge or a protocol has a name for. A server can make up any number of others. */
export const DECLARED_RESULTS = new Set(
  [OWN_RESULTS, ...PROTOCOLS.map(({ results }) => results ?? {})].flatMap(Object.keys),
);
