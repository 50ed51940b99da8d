import { opsOf, type Op, type Plan, type Pool, type Seq } from '../model/plan.ts';
import { placeholdersIn, type Piece, type Value } from '../model/value.ts';

/** The values that an op holds itself, outside its sets. */
export function ownValues(op: Op): (Value | undefined)[] {
  const children = [...(op.attributes ?? []), ...(op.checks ?? [])];
  return [op.proxyAs, op.offset, op.jumpTo, ...children.map(({ value }) => value)];
}

/** Finds the placeholders that ops use. Each list is read once, since many ops may share one of a million sets. */
export class PlaceholderIndex {
  readonly #ofLists: Exclude<Piece, string>[][] = [];

  constructor(readonly plan: Plan) {}

  ofOp(op: Op): Exclude<Piece, string>[] {
    return [...ownValues(op).flatMap(placeholdersIn), ...(op.list === undefined ? [] : this.#ofList(op.list))];
  }

  /** The indexes of the tables that a seq or a pool draws from. */
  tablesOf(owner: Seq | Pool): Set<number> {
    return this.tablesOfOps('steps' in owner ? opsOf(owner) : owner.setup);
  }

  tablesOfOps(ops: Op[]): Set<number> {
    return new Set(ops.flatMap((op) => this.ofOp(op)).flatMap((piece) => ('table' in piece ? [piece.table] : [])));
  }

  #ofList(list: number): Exclude<Piece, string>[] {
    if (this.#ofLists[list]) return this.#ofLists[list];
    const found = new Map<string, Exclude<Piece, string>>();
    for (const part of this.plan.lists[list].parts) {
      if ('values' in part && part.values.every((value) => typeof value === 'string')) continue;
      for (const piece of 'list' in part ? this.#ofList(part.list) : part.values.flatMap(placeholdersIn)) {
        found.set(JSON.stringify(piece), piece);
      }
    }
    return (this.#ofLists[list] = [...found.values()]);
  }
}
