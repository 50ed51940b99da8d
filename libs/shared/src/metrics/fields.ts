// The kinds of field that a delta's rows, seqs and hosts are made of. A kind gives a field's type, its zero and its sum.
// agent-schema.ts gives each kind's check, so that a worker does not have to load the schema library.
import { AnswerSpansSum, type AnswerSpans } from './answer-spans.ts';
import { HistogramSum } from './histogram-sum.ts';
import type { HistogramData } from './histogram.ts';
import { NameLimit } from './name-limit.ts';
import { WindowCountSum, type WindowCount } from './window-count.ts';

export interface FieldTypes {
  count: number;
  totalMs: number;
  mostMs: number;
  /** Added element by element. */
  sums: number[];
  byName: Record<string, number>;
  times: HistogramData;
  window: WindowCount;
  answers: AnswerSpans;
}

export type Kind = keyof FieldTypes;
export type Fields = Record<string, Kind>;
export type ValuesOf<Table extends Fields> = { -readonly [Name in keyof Table]: FieldTypes[Table[Name]] };

interface Sum<Value> {
  add(more: Value): void;
  /** Before anything is added, this is the kind's zero. */
  total(): Value;
}

function folding<Value>(sum: Value, fold: (sum: Value, more: Value) => Value): Sum<Value> {
  return { add: (more) => void (sum = fold(sum, more)), total: () => sum };
}

function countsByName(): Sum<Record<string, number>> {
  const limit = new NameLimit();
  return folding<Record<string, number>>({}, (sum, more) => {
    for (const [name, count] of Object.entries(more)) {
      const key = limit.nameFor(name);
      sum[key] = (Object.hasOwn(sum, key) ? sum[key] : 0) + count;
    }
    return sum;
  });
}

function addEach(sum: number[], more: number[]): number[] {
  more.forEach((value, index) => (sum[index] = (sum[index] ?? 0) + value));
  return sum;
}

const NEW_SUM: { [Name in Kind]: () => Sum<FieldTypes[Name]> } = {
  count: () => folding(0, (sum, more) => sum + more),
  totalMs: () => folding(0, (sum, more) => sum + more),
  mostMs: () => folding(0, Math.max),
  sums: () => folding([], addEach),
  byName: countsByName,
  times: () => new HistogramSum(),
  window: () => new WindowCountSum(),
  answers: () => new AnswerSpansSum(),
};

export function counterFields<Name extends string>(names: readonly Name[]): Record<Name, 'count'> {
  return Object.fromEntries(names.map((name) => [name, 'count'])) as Record<Name, 'count'>;
}

/** Sums every field of a table. */
export class FieldSums<Table extends Fields> {
  readonly #sums: [string, Sum<unknown>][];

  constructor(table: Table) {
    this.#sums = Object.entries(table).map(([name, kind]) => [name, NEW_SUM[kind]()]);
  }

  add(more: ValuesOf<Table>): void {
    for (const [name, sum] of this.#sums) sum.add(more[name]);
  }

  total(): ValuesOf<Table> {
    return Object.fromEntries(this.#sums.map(([name, sum]) => [name, sum.total()])) as ValuesOf<Table>;
  }
}

export function zerosOf<Table extends Fields>(table: Table): ValuesOf<Table> {
  return new FieldSums(table).total();
}
