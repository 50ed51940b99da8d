// The result of `charge diff`. docs/reference/diff.md describes it. Fields may be added; none may change or go.
import type { Warning } from '@charge/plan';

export const DIFF_FORMAT_VERSION = 1;

export type DifferenceKind = 'result' | 'entries' | 'attributes' | 'values' | 'order';

/** The weightiest first. */
export const DIFFERENCE_KINDS: DifferenceKind[] = ['result', 'entries', 'attributes', 'values', 'order'];

export type HarmlessKind =
  | 'entryOrder'
  | 'attributeOrder'
  | 'valueOrder'
  | 'attributeName'
  | 'dnSpelling'
  | 'valueSpelling'
  | 'superclasses'
  | 'serverMade'
  | 'rootDse'
  | 'dereference'
  | 'cutShort'
  | 'ignored';

/** What one server answered. */
export interface DiffAnswer {
  /** The name of the result code, such as `sizeLimitExceeded`. */
  result: string;
  entries: number;
  message?: string;
  /** A few of the attribute's values that only this server has. Absent for a password. */
  values?: string[];
}

export interface DiffExample {
  /** The DN that sent it. */
  account: string;
  base: string;
  /** Absent for a compare. */
  scope?: string;
  filter: string;
  /** The DN of an entry that differs, and its attribute that does. */
  entry?: string;
  attribute?: string;
  old: DiffAnswer;
  new: DiffAnswer;
  /** The difference in one sentence. */
  text: string;
}

/** The requests of one account and one shape that differ in one way. */
export interface AnswerDifference {
  kind: DifferenceKind;
  /** Such as `postfix/by-mail`. */
  name: string;
  /** A DN. People share a pattern such as `uid=…,ou=people,o=x`. Empty for anonymous clients. */
  account: string;
  /** With `…` for each value. */
  filter: string;
  count: number;
  /** Some of the attributes that differ. */
  attributes: string[];
  /** The smallest part of a compound filter that still differs. */
  part?: string;
  example: DiffExample;
  /** Sends the example to the new server. */
  ldapsearch: string;
}

export interface HarmlessDifference {
  kind: HarmlessKind;
  /** Of requests. One request can show several kinds. */
  count: number;
  /** Some of the attributes that it is about. */
  attributes: string[];
}

/** Each distinct request that was compared is in one of these. */
export interface DiffCounts {
  same: number;
  /** Their answers differ only in harmless ways. */
  equivalent: number;
  /** Neither server found anything. */
  empty: number;
  different: number;
  /** The difference did not repeat, or a server did not agree with itself. */
  unstable: number;
}

export interface Diff extends DiffCounts {
  formatVersion: number;
  kind: 'diff';
  /** `inconclusive`: nothing differs, but no answer with data in it was the same. `saved`: there was no new server. */
  verdict: 'same' | 'different' | 'inconclusive' | 'saved' | 'cancelled';
  reason: string;
  sources: string[];
  /** The servers' URLs. */
  old: string;
  new?: string;
  /** When the old server's answers were saved, if they come from a file. */
  savedAt?: string;
  startedAt: string;
  durationMs: number;
  /** The operations in the source, and the distinct reads among them that were sent. */
  operations: number;
  requests: number;
  /** The weightiest kind first, and then the largest count. */
  differences: AnswerDifference[];
  harmless: HarmlessDifference[];
  /** Counts of operations, by the reason. */
  leftOut: Record<string, number>;
  changed: Record<string, number>;
  warnings: Warning[];
}
