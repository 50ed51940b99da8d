// Where one seq or pool gets its rows and generated values. Each is a function of the seed and of cluster-wide
// numbers, so a run sends the same requests on one agent as on fifty.
import { Draws } from '@charge/util/draws';
import type { DataTable, Plan, Pool, Range, Seq } from '../model/plan.ts';
import { drawRule, STREAM } from './draw-rules.ts';
import { PlaceholderIndex } from './op-values.ts';
import { tablesOf, type TableRows, type Tables } from './table.ts';

export interface SourceOptions {
  /** From `takeTables`. Absent: they are unpacked from the plan. */
  tables?: Tables;
  /** Milliseconds since 1970 on the cluster's corrected clock. Absent: this machine's clock. */
  clockMs?: () => number;
}

export interface DrawnTable {
  name: string;
  perThread: boolean;
  range: Range | undefined;
  rows: TableRows | undefined;
  /** The row for this number of an iteration or a thread. */
  rowAt(number: number, isSetup: boolean, repetition: number): number;
  /** Iterations from this number on would find it used up. */
  exhaustedAt: number;
}

const headcount = (owner: Seq | Pool): number => ('threads' in owner ? owner.threads : owner.size);

/** Seqs that share a table take turns, so that no row is used twice. Threads take rows seq after seq. */
function drawnTable(
  table: DataTable,
  sharers: (Seq | Pool)[],
  owner: Seq | Pool,
  draws: Draws,
): Omit<DrawnTable, 'rows'> {
  const { name, perThread, range, pick, rowCount } = table;
  const before = sharers.slice(0, sharers.indexOf(owner));
  const drawn = { name, perThread, range, exhaustedAt: Infinity };
  if (pick === 'random' || pick === 'zipf') {
    const rule = drawRule(pick, rowCount, draws);
    const apart = table.perRepetition ? 2 : 0;
    return {
      ...drawn,
      rowAt: (number, isSetup, repetition) => rule(number, (apart * repetition + (isSetup ? 1 : 0)) | 0),
    };
  }
  if (pick === 'sequential') return { ...drawn, rowAt: (number) => number % rowCount };
  const offset = perThread ? before.reduce((sum, other) => sum + headcount(other), 0) : before.length;
  const stride = perThread ? 1 : sharers.length;
  return {
    ...drawn,
    // A pool can have more connections than its size, where there are more workers than that.
    rowAt: (number) => (number * stride + offset) % rowCount,
    exhaustedAt: perThread ? Infinity : Math.max(0, Math.ceil((rowCount - offset) / stride)),
  };
}

export class ValueSource {
  /** By their index in `plan.data`; only those that the ops use. */
  readonly tables: (DrawnTable | undefined)[] = [];
  readonly pauses: Draws;
  readonly clockMs: () => number;
  readonly #streams: Draws[] = [];

  /** `path` tells the seq or the pool from all others. */
  constructor(
    readonly seed = 0,
    readonly path = 0,
    clockMs?: () => number,
  ) {
    this.pauses = new Draws(seed, STREAM.pauses, path);
    this.clockMs = clockMs ?? (() => performance.timeOrigin + performance.now());
  }

  addTables(plan: Plan, owner: Seq | Pool, tables?: Tables): this {
    if (plan.data.length === 0) return this;
    const index = new PlaceholderIndex(plan);
    for (const at of index.tablesOf(owner)) {
      const sharers = [...plan.seqs, ...plan.pools].filter((other) => index.tablesOf(other).has(at));
      const draws = new Draws(this.seed, STREAM.rows, this.path, at);
      this.tables[at] = { ...drawnTable(plan.data[at], sharers, owner, draws), rows: (tables ?? tablesOf(plan))[at] };
    }
    return this;
  }

  /** The draws of one generated value. `part` tells apart the several numbers that it may need. */
  stream(stream: number, part: 0 | 1 | 2, isSetup: boolean): Draws {
    const at = 6 * stream + 2 * part + (isSetup ? 1 : 0);
    return (this.#streams[at] ??= new Draws(this.seed, STREAM.generated, this.path, at));
  }
}
