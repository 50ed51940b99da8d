// A plan may write out a million sets. As objects, each copy of them would take ten times the memory of their text,
// and a plan is copied on its way to each agent and worker. So a long run of them travels as one string.
import type { Items, List } from '../model/plan.ts';

const SHORTEST_RUN = 1000;
const BETWEEN_VALUES = '\t';
const AFTER_SET = '\n';

const isPlain = (value: unknown): boolean =>
  typeof value === 'string' && !value.includes(BETWEEN_VALUES) && !value.includes(AFTER_SET);

function canBePacked(part: List['parts'][number]): boolean {
  return 'values' in part && !part.range && !part.rows && part.values.length > 0 && part.values.every(isPlain);
}

/** The same sets in the same order. `other` is called for each part that stays by itself. */
export function packSets<Part extends List['parts'][number]>(
  parts: Part[],
  other: (part: Part) => List['parts'][number],
): List['parts'] {
  const packed: List['parts'] = [];
  for (let start = 0, end = 0; start < parts.length; start = end) {
    while (end < parts.length && canBePacked(parts[end])) end++;
    const run = parts.slice(start, (end = Math.max(end, start + 1)));
    if (run.length < SHORTEST_RUN) {
      packed.push(...run.map(other));
    } else {
      const lines = run.map((part) => (part as Items).values.join(BETWEEN_VALUES));
      lines.push('');
      packed.push({ values: [], packed: { count: run.length, text: lines.join(AFTER_SET) } });
    }
  }
  return packed;
}

/** Compiles each packed set when it is first drawn. */
export class PackedSets<Compiled> {
  readonly #text: string;
  readonly #starts: Uint32Array;
  readonly #compiled: (Compiled | undefined)[];

  constructor(
    { count, text }: NonNullable<Items['packed']>,
    readonly compile: (items: Items) => Compiled,
  ) {
    this.#text = text;
    this.#compiled = new Array(count);
    this.#starts = new Uint32Array(count + 1);
    for (let set = 0; set < count; set++) this.#starts[set + 1] = text.indexOf(AFTER_SET, this.#starts[set]) + 1;
  }

  at(position: number): Compiled {
    return (this.#compiled[position] ??= this.compile({
      values: this.#text.slice(this.#starts[position], this.#starts[position + 1] - 1).split(BETWEEN_VALUES),
    }));
  }
}
