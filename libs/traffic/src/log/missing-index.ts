// slapd's lines such as "<= mdb_equality_candidates: (mail) not indexed". They name no connection or operation.
import type { Comparison, MissingIndex } from './outcome.ts';
import type { LogRecord, Search } from './events.ts';

const LINE = /<= \w+_(equality|substring|presence|approx|inequality)_candidates: \(([\w.;-]{1,200})\) not indexed/;
const THREAD = / (0x[\da-f]+) $/;
const FILTER_PART = /\(([\w.;-]+)([~<>]?)=([^()]*)\)/g;

export function readMissingIndex(line: string): LogRecord | undefined {
  const match = line.includes(' not indexed') ? LINE.exec(line) : null;
  if (!match) return undefined;
  const note: MissingIndex = { kind: 'missingIndex', attribute: match[2], comparison: match[1] as Comparison };
  return { connection: '', op: -1, prefix: line.slice(0, match.index), happenings: [{ kind: 'missingIndex', note }] };
}

/** `operator` is what stands before the `=`. */
export function comparisonOf(operator: string, value: string): Comparison {
  if (operator !== '') return operator === '~' ? 'approx' : 'inequality';
  return value === '*' ? 'presence' : value.includes('*') ? 'substring' : 'equality';
}

/** A search of one entry uses no index. */
export function needsIndex({ scope, filter }: Search, { attribute, comparison }: MissingIndex): boolean {
  if (scope === 'base' || !filter.includes(attribute)) return false;
  return [...filter.matchAll(FILTER_PART)].some(
    ([, name, operator, value]) => name === attribute && comparisonOf(operator, value) === comparison,
  );
}

/** slapd's own log names the thread that wrote each line. Syslog does not. */
export const threadIn = (prefix: string): string | undefined => THREAD.exec(prefix)?.[1];
