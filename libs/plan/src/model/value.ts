// A value in a plan: text, with the placeholders that are filled when a request is sent.

/** A plain string is plan text, in which the variables of enclosing ranges become numbers. */
export type Value = string | Piece[];

const DECODINGS = ['base64', 'guid', 'sid'] as const;

export type Decoding = (typeof DECODINGS)[number];

/** Each placeholder that draws has a `stream` of its own, so that two of them give unrelated values. */
export type Generated =
  | { generate: 'random'; min: number; max: number; stream: number }
  | { generate: 'text'; length: number; stream: number }
  | { generate: 'uuid'; stream: number }
  | { generate: 'now'; offsetMs: number }
  | { generate: 'iteration' | 'thread' | 'clock' };

export type Piece =
  | string
  /** From -D or the environment: never searched for variables, so that a password may hold `@`. */
  | { verbatim: string }
  /** An index into the set's row. */
  | { column: number; isSecret?: true }
  /** An index into `plan.data`, and one into the row that the iteration drew from that table. */
  | { table: number; cell: number; isSecret?: true }
  /** The first of what an earlier search saved under this key: `found` for a DN, or `found.mail`. */
  | { saved: string }
  /** The value for which an op with `each` is being repeated. */
  | { each: true }
  /** In an `attr` only: `${1}` is index 1 of the op's set, the first value after the DN. */
  | { parameter: number }
  | { base64: string }
  /** The bytes that another value's text stands for. */
  | { decode: Decoding; of: Value }
  | Generated;

type Test = (piece: Record<string, unknown>) => boolean;

const areWhole = (...values: unknown[]): boolean => values.every(Number.isSafeInteger);

const GENERATED: Record<Generated['generate'], Test> = {
  random: ({ min, max, stream }) => areWhole(min, max, stream),
  text: ({ length, stream }) => areWhole(length, stream),
  uuid: ({ stream }) => areWhole(stream),
  now: ({ offsetMs }) => Number.isFinite(offsetMs),
  iteration: () => true,
  thread: () => true,
  clock: () => true,
};

/** By the field that tells the pieces apart. */
const PIECES: Record<string, Test> = {
  verbatim: ({ verbatim }) => typeof verbatim === 'string',
  column: ({ column }) => areWhole(column),
  table: ({ table, cell }) => areWhole(table, cell),
  saved: ({ saved }) => typeof saved === 'string',
  each: ({ each }) => each === true,
  parameter: ({ parameter }) => areWhole(parameter),
  base64: ({ base64 }) => typeof base64 === 'string',
  decode: ({ decode, of }) => DECODINGS.includes(decode as Decoding) && isValue(of),
  generate: (piece) => Object.entries(GENERATED).some(([name, test]) => piece.generate === name && test(piece)),
};

function isPiece(piece: unknown): boolean {
  if (typeof piece !== 'object' || piece === null) return typeof piece === 'string';
  const field = Object.keys(PIECES).find((name) => name in piece);
  return field !== undefined && PIECES[field](piece as Record<string, unknown>);
}

export function isValue(value: unknown): boolean {
  return typeof value === 'string' || (Array.isArray(value) && value.every(isPiece));
}

/** The placeholders of a value, those inside a decoding included. */
export function placeholdersIn(value: Value | undefined): Exclude<Piece, string>[] {
  if (typeof value !== 'object') return [];
  return value.flatMap((piece) => {
    if (typeof piece === 'string') return [];
    return 'decode' in piece ? [piece, ...placeholdersIn(piece.of)] : [piece];
  });
}

/** The text of a value that is the same in every request but for its variables. */
export function plainText(value: Value | undefined): string | undefined {
  if (typeof value !== 'object') return value;
  const texts = value.map((piece) => (typeof piece === 'string' ? piece : 'verbatim' in piece ? piece.verbatim : null));
  return texts.includes(null) ? undefined : texts.join('');
}
