// What a driver tells the rest of Charge about its protocol. Pages carry this too, so it may use nothing of Node.
import type { Op, Server } from './plan.ts';
import type { Warning } from './warning.ts';

export interface Protocol {
  /** The name of its folder in libs/drivers. */
  name: string;
  /** For messages. */
  title: string;
  /** The schemes of its URLs. Port 0 means that the URL names a Unix socket. */
  schemes: Record<string, { port: number; usesTls?: boolean }>;
  /** No two protocols may have an op type of the same name. */
  ops: Record<string, OpTypeRow>;
  /** The types of the rows that its driver adds to a report. */
  addedRows?: Record<string, Partial<Traits>>;
  /** The attributes and `<elements>` that it takes. One that any protocol lists is a fault with all that do not. */
  takes?: readonly string[];
  /** By the role of a parameter. */
  syntaxes?: Record<string, Syntax>;
  /** The names of the results that its servers give, and their classes. */
  results: Record<string, Outcome>;
  /** Where a server's message puts a result in another class. */
  resultsByMessage?: { result: string; message: RegExp; outcome: Outcome }[];
  /** If plans may write results as numbers. */
  resultCodes?: Record<string, number>;
  /** Each is a field of a report's rows. */
  counters?: Record<string, Counter>;
  /** The first that fits an error is shown with it. */
  hints?: Hint[];
  /** A likely mistake in a <server>, for `charge check`. */
  warningOnServer?(server: Server): Warning | undefined;
  /** Whether the op itself says what its answer may hold, so that an empty one is no surprise. */
  mayFindNothing?(op: Op): boolean;
  /** What is doubtful in a row of the report, whose operations came from these ops. */
  warningsOn?(row: CountedRow, ops: Op[]): Warning[];
}

/**
 * The class of a result:
 * - `overloaded`: the server said that it has too much to do.
 * - `refused`: it refused what was asked, as for a wrong password. Less load would not help.
 * - `unexplained`: it turned the request or the connection away, as it does for either of those causes.
 * - `unanswered`: no answer came in time.
 * - `client`: the fault was Charge's or its machine's.
 */
export type Outcome = 'ok' | 'overloaded' | 'refused' | 'unexplained' | 'unanswered' | 'client';

/** What the load loop, the judge and the views need to know of a type of op or row. */
export interface Traits {
  /** The server answers it, so it can fail and has a time. */
  isAnswered: boolean;
  /** It is a request of the plan, which the server's log shows. */
  countsInTotals: boolean;
  /** It is a step on the way to an op, such as connecting. If it fails for good, that op fails too. */
  isPartOfOp: boolean;
  /** It changes the server's data. */
  writes: boolean | 'maybe';
  /** It lasts as long as the plan says, so its time says nothing of the server. */
  lasts: boolean;
  /** `opens` makes the thread somebody, `needs` cannot be sent before that, and `ends` undoes it. */
  login: 'opens' | 'needs' | 'ends' | undefined;
}

export interface OpTypeRow extends Partial<Traits> {
  parameters: Parameter[];
  /** Whether it costs a server so much that only a few threads should do it at once in their setup. */
  isCostly?(op: Op): boolean;
}

export interface Parameter {
  /** What messages call it in a set. */
  name: string;
  /** How it is checked, escaped and shown: as `text`, as a `secret`, or by one of its protocol's syntaxes. */
  role: string;
  /** The attributes of <op> that can give it in place of a list. The first is the usual one. */
  attributes?: string[];
  /** Its value if the op has named parameters, but not this one. Absent: it is required. */
  default?: string;
}

export interface Finding {
  message: string;
  /** The code of a warning. Absent: it is a fault. */
  warning?: string;
}

export interface Syntax {
  check?(text: string): Finding | undefined;
  /** A valid value, which stands in for a faulty one so that the op's other parameters are still checked. */
  standIn?: string;
  /** Keeps data from a file or an answer from being read as syntax, where it is only part of a parameter. */
  escape?(data: string | Uint8Array): string;
  /** Whether the data at this index needs that. Parts that the plan wrote are strings. Absent: all data does. */
  needsEscape?(parts: unknown[], index: number): boolean;
  /** A quick test that spares most values the escape. */
  isPlain?(bytes: Uint8Array, start: number, end: number): boolean;
  /** The driver parses the parameter and never reads the data in it, so that is escaped only to be shown. */
  isParsed?: boolean;
  /** For the name of a field: the role of that field's values. */
  roleOfValues?(name: string): string | undefined;
}

export interface Counter {
  /** Of its column in the table of answers. */
  title: string;
  /** The type of row that it is about. */
  type?: string;
  /** Rows of that type show it even when it is 0. */
  isAlwaysShown?: boolean;
}

/** The likely cause of an error, and its remedy. */
export interface Hint {
  result: string;
  /** The op type, and what the server's message must say. */
  type?: string;
  message?: RegExp;
  /** Whether it fits the error's server and ops. `hasSucceeded`: some operation on that server was ok. */
  when?(context: { server: Server; ops: Op[]; hasSucceeded: boolean }): boolean;
  text: string;
}

export interface CountedRow {
  seq: string;
  label: string;
  type: string;
  ok: number;
  counters: Record<string, number | undefined>;
}
