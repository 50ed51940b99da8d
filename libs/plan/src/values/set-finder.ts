import type { Items, List } from '../model/plan.ts';
import { Scope } from './argument.ts';
import { listSizes, setsPerNumber } from './list-size.ts';
import { PackedSets } from './packed-sets.ts';
import { Cursor, type Variable } from './slots.ts';

/** Where each part of each list starts. Made once per plan. */
export class ListIndex {
  readonly sizes: number[];
  readonly #starts: Float64Array[] = [];

  constructor(readonly lists: List[]) {
    this.sizes = listSizes(lists);
  }

  startsOf(list: number): Float64Array {
    let next = 0;
    return (this.#starts[list] ??= Float64Array.from(this.lists[list].parts, (part) => {
      const start = next;
      next += (part.range?.count ?? 1) * setsPerNumber(part, this.sizes);
      return start;
    }));
  }
}

/** A list, as seen from inside some ranges. */
interface Branch<Compiled> {
  list: List;
  scope: Scope;
  starts: Float64Array;
  visited: (Visit<Compiled> | undefined)[];
}

interface Visit<Compiled> {
  setsPerNumber: number;
  variable: Variable | undefined;
  rows: string[][] | undefined;
  branch: Branch<Compiled> | undefined;
  packed: PackedSets<Compiled> | undefined;
  compiled: Compiled | undefined;
}

/**
 * Finds a set by its position, without expanding the list. Each `items` element is compiled when first reached,
 * and what `compile` made of it reads the set's numbers and row from the cursor.
 */
export class SetFinder<Compiled> {
  readonly cursor = new Cursor();
  readonly #index: ListIndex;
  readonly #compile: (items: Items, scope: Scope) => Compiled;
  readonly #branches = new Map<string, Branch<Compiled>>();
  readonly #root: Branch<Compiled>;

  constructor(index: ListIndex, list: number, compile: (items: Items, scope: Scope) => Compiled) {
    this.#index = index;
    this.#compile = compile;
    this.#root = this.#branch(list, new Scope(this.cursor));
  }

  seek(position: number): Compiled {
    let branch = this.#root;
    for (;;) {
      const at = lastAtOrBelow(branch.starts, position);
      const visit = (branch.visited[at] ??= this.#visit(branch, at));
      const offset = position - branch.starts[at];
      position = visit.setsPerNumber === 1 ? 0 : offset % visit.setsPerNumber;
      const { range } = branch.list.parts[at];
      if (visit.variable !== undefined && range !== undefined) {
        visit.variable.value = range.from + ((offset - position) / visit.setsPerNumber) * range.step;
        visit.variable.width = range.width;
      }
      if (visit.branch === undefined) {
        if (visit.rows !== undefined) this.cursor.row = visit.rows[position];
        return visit.packed === undefined ? (visit.compiled as Compiled) : visit.packed.at(position);
      }
      branch = visit.branch;
    }
  }

  #branch(index: number, scope: Scope): Branch<Compiled> {
    const key = `${index} ${scope.variables.join('')}`;
    let branch = this.#branches.get(key);
    if (!branch) {
      const list = this.#index.lists[index];
      branch = { list, scope, starts: this.#index.startsOf(index), visited: new Array(list.parts.length) };
      this.#branches.set(key, branch);
    }
    return branch;
  }

  #visit(branch: Branch<Compiled>, at: number): Visit<Compiled> {
    const part = branch.list.parts[at];
    const character = part.range?.variable;
    const scope = branch.scope.with(character);
    return {
      setsPerNumber: setsPerNumber(part, this.#index.sizes),
      variable: character === undefined ? undefined : this.cursor.variable(character),
      rows: 'list' in part ? undefined : part.rows,
      branch: 'list' in part ? this.#branch(part.list, scope) : undefined,
      packed:
        'list' in part || !part.packed
          ? undefined
          : new PackedSets(part.packed, (items) => this.#compile(items, scope)),
      compiled: 'list' in part || part.packed ? undefined : this.#compile(part, scope),
    };
  }
}

function lastAtOrBelow(sorted: Float64Array, value: number): number {
  let low = 0;
  let high = sorted.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}
