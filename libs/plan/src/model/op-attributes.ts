// The attributes of <op> that each become one field of an `Op`. A row here gives that field's type, the parser's rule,
// the check that an agent makes, and the line in charge.dtd.
import { PROTECTIONS, SIGNING_MECHANISMS, TICKET_MODES } from '@charge/auth/config';
import * as kind from './kinds.ts';
import type { Value } from './value.ts';

export interface OpAttribute {
  /** As a plan writes it. Two rows may share a name if their `types` differ. */
  name: string;
  kind: kind.Kind<unknown>;
  /** The op types that take it. Absent: all. */
  types?: readonly string[];
  /** Not for an op that gets no answer. */
  needsAnswer?: boolean;
}

const table = {
  label: { name: 'label', kind: kind.rowName },
  repeat: { name: 'nb', kind: kind.repetitions },
  pick: { name: 'pick', kind: kind.keyword(['random', 'zipf', 'sequential', 'unique', 'same']) },
  /** The results that count as ok: codes if the protocol has them, or else names. Absent: those of the class `ok`. */
  expect: { name: 'expect', kind: kind.several(kind.result), needsAnswer: true },
  timeoutMs: { name: 'timeout', kind: kind.duration(1), needsAnswer: true },
  /** An authorization identity: `dn:…`, `u:…`, or a bare DN. Variables and columns are those of the op's set. */
  proxyAs: { name: 'proxy-as', kind: kind.template, needsAnswer: true },
  /** The name of a pool. */
  via: { name: 'via', kind: kind.name, needsAnswer: true },
  /** The key of the saved values for which the op is repeated. */
  each: { name: 'each', kind: kind.savedKey },

  mechanism: {
    name: 'mechanism',
    kind: kind.keyword(['EXTERNAL', 'PLAIN', 'SCRAM-SHA-256', ...SIGNING_MECHANISMS]),
    types: ['bind'],
  },
  /** Absent: `seal`, or `none` under TLS. */
  protection: { name: 'protection', kind: kind.keyword(PROTECTIONS), types: ['bind'] },
  /** Absent: `cache`. */
  tickets: { name: 'tickets', kind: kind.keyword(TICKET_MODES), types: ['bind'] },
  passwordPolicy: { name: 'password-policy', kind: kind.flag, types: ['bind'] },

  save: { name: 'save', kind: kind.identifier, types: ['search'] },
  entries: { name: 'entries', kind: kind.entries, types: ['search'] },
  sizeLimit: { name: 'size-limit', kind: kind.whole(0, kind.MAX_INT), types: ['search'] },
  timeLimitSeconds: { name: 'time-limit', kind: kind.seconds, types: ['search'] },
  deref: {
    name: 'deref',
    kind: kind.keyword(['never', 'search', 'find', 'always'], { searching: 'search', finding: 'find' }),
    types: ['search'],
  },
  typesOnly: { name: 'types-only', kind: kind.flag, types: ['search'] },
  pageSize: { name: 'page-size', kind: kind.whole(1, kind.MAX_INT), types: ['search'] },
  sort: { name: 'sort', kind: kind.several(kind.sortKey), types: ['search'] },
  abandonAfterMs: { name: 'abandon-after', kind: kind.duration(), types: ['search'] },
  /** A virtual list view. It comes with `sort`, and with one of `offset` and `jumpTo`. */
  window: { name: 'window', kind: kind.window, types: ['search'] },
  offset: { name: 'offset', kind: kind.template, types: ['search'] },
  jumpTo: { name: 'jump-to', kind: kind.template, types: ['search'] },
  ranges: { name: 'ranges', kind: kind.keyword(['follow']), types: ['search'] },

  /** Every watch has one. */
  watchMode: { name: 'mode', kind: kind.keyword(['syncrepl', 'psearch', 'notification', 'dirsync']), types: ['watch'] },
  /** Absent: until its seq ends. */
  forMs: { name: 'for', kind: kind.duration(1), types: ['watch'] },
  /** How often DirSync polls. */
  everyMs: { name: 'every', kind: kind.duration(10), types: ['watch'] },
  /** The attribute in which writers put `${clock()}`. */
  stamp: { name: 'stamp', kind: kind.attribute, types: ['watch'] },

  mode: { name: 'mode', kind: kind.keyword(['replace', 'add', 'delete', 'increment']), types: ['modify'] },
  keepOldRdn: { name: 'keep-old-rdn', kind: kind.flag, types: ['rename'] },
  /** The pause is drawn from an exponential distribution, whose mean is the op's time. */
  spread: { name: 'spread', kind: kind.keyword(['exponential']), types: ['delay'] },
} as const satisfies Record<string, OpAttribute>;

type Table = typeof table;

type ValueOf<K> = K extends { isTemplate: true } ? Value : K extends kind.Kind<infer T> ? T : never;

export type OpFields = { -readonly [Field in keyof Table]?: ValueOf<Table[Field]['kind']> };

export type BindFields = Pick<OpFields, 'mechanism' | 'protection' | 'tickets'>;

export const OP_ATTRIBUTES: Table = table;
