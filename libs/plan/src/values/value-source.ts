// Where one seq or pool gets its rows and generated values. Each is a function of the seed and of cluster-wide
// numbers, so a run sends the same requests on one agent as on fifty.
import { Draws, sumOf } from '@charge/util';
import { opsOfStep, setupCount, type DataTable, type Plan, type Pool, type Range, type Seq } from '../model/plan.ts';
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

/** Who draws from a table, as one seq or pool sees it. */
interface Users {
  owner: Seq | Pool;
  /** All the seqs and pools that use the table, the owner among them. */
  sharers: (Seq | Pool)[];
  isInSetup: boolean;
  isInSteps: boolean;
}

type RowRule = Pick<DrawnTable, 'rowAt' | 'exhaustedAt'>;

/** Threads take rows seq after seq. */
function uniquePerThread(rowCount: number, { owner, sharers }: Users): RowRule {
  const offset = sumOf(sharers.slice(0, sharers.indexOf(owner)), setupCount);
  // A pool can have more connections than its size, where there are more workers than that.
  return { rowAt: (thread) => (thread + offset) % rowCount, exhaustedAt: Infinity };
}

/** Seqs that share a table take turns, so that no row is used twice. A seq's first turns go to its setups. */
function uniquePerIteration(rowCount: number, { owner, sharers, isInSetup, isInSteps }: Users): RowRule {
  const [offset, stride] = [sharers.indexOf(owner), sharers.length];
  const setupTurns = isInSetup ? setupCount(owner) : 0;
  const turnsLeft = Math.ceil((rowCount - offset) / stride) - setupTurns;
  return {
    rowAt: (number, isSetup) => ((isSetup ? number : setupTurns + number) * stride + offset) % rowCount,
    exhaustedAt: isInSteps || turnsLeft < 0 ? Math.max(0, turnsLeft) : Infinity,
  };
}

function rowRule({ perThread, perRepetition, pick, rowCount }: DataTable, users: Users, draws: Draws): RowRule {
  if (pick === 'unique') return (perThread ? uniquePerThread : uniquePerIteration)(rowCount, users);
  if (pick === 'sequential') return { rowAt: (number) => number % rowCount, exhaustedAt: Infinity };
  const rule = drawRule(pick, rowCount, draws);
  const apart = perRepetition ? 2 : 0;
  return {
    rowAt: (number, isSetup, repetition) => rule(number, (apart * repetition + (isSetup ? 1 : 0)) | 0),
    exhaustedAt: Infinity,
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
    const inSetup = index.tablesOfOps(owner.setup);
    const inSteps = index.tablesOfOps('steps' in owner ? owner.steps.flatMap(opsOfStep) : []);
    for (const at of index.tablesOf(owner)) {
      const sharers = [...plan.seqs, ...plan.pools].filter((other) => index.tablesOf(other).has(at));
      const draws = new Draws(this.seed, STREAM.rows, this.path, at);
      const users = { owner, sharers, isInSetup: inSetup.has(at), isInSteps: inSteps.has(at) };
      const { name, perThread, range } = plan.data[at];
      const rows = (tables ?? tablesOf(plan))[at];
      this.tables[at] = { name, perThread, range, rows, ...rowRule(plan.data[at], users, draws) };
    }
    return this;
  }

  /** The draws of one generated value. `part` tells apart the several numbers that it may need. */
  stream(stream: number, part: 0 | 1 | 2, isSetup: boolean): Draws {
    const at = 6 * stream + 2 * part + (isSetup ? 1 : 0);
    return (this.#streams[at] ??= new Draws(this.seed, STREAM.generated, this.path, at));
  }
}
