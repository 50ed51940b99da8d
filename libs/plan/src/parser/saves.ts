// Follows what searches save through a seq: each use must come after its search, and a search keeps only what is used.
import type { PlaceholderIndex } from '../values/op-values.ts';
import { quoted } from '../model/bad-value.ts';
import { branchesOf, type Kept, type Op, type Plan, type Step } from '../model/plan.ts';
import { plainText } from '../model/value.ts';
import type { Lists } from './lists.ts';
import type { PlanReader } from './plan-reader.ts';

/** By saved name: the searches that may have saved it last, and whether one surely has. */
type Saved = Map<string, { searches: Op[]; isSure: boolean }>;

class SaveTracer {
  readonly kept = new Map<Op, Map<string, Kept>>();

  constructor(
    readonly reader: PlanReader,
    readonly index: PlaceholderIndex,
  ) {}

  /** A saved name lasts for its iteration, or for the thread if the setup saved it. */
  trace(steps: Step[]): void {
    let saved: Saved = new Map();
    for (const step of steps) {
      const before = saved;
      saved = merged(branchesOf(step).map((ops) => ops.reduce((known, op) => this.#after(op, known), before)));
    }
  }

  #after(op: Op, saved: Saved): Saved {
    const pieces = this.index.ofOp(op);
    const element = this.reader.opElements.get(op)!;
    if (!('each' in op) && pieces.some((piece) => 'each' in piece)) {
      this.reader.fault(
        element,
        undefined,
        `this ${op.type} uses \${each}: give it each="…", such as each="found.member"`,
      );
    }
    for (const piece of pieces) if ('saved' in piece) this.#use(op, piece.saved, saved, false);
    if (op.each !== undefined) this.#use(op, op.each, saved, true);
    if (op.save === undefined) return saved;
    const after: Saved = new Map(saved).set(op.save, { searches: [op], isSure: true });
    // An op with `each` may run no time at all.
    return op.each === undefined ? after : merged([saved, after]);
  }

  #use(op: Op, key: string, saved: Saved, isEach: boolean): void {
    const { search: name, attribute } = this.reader.names.savedKeys.get(key)!;
    const { searches = [], isSure = false } = saved.get(name) ?? {};
    if (!isSure) {
      const written = attribute === undefined ? name : `${name}.${attribute}`;
      const use = isEach ? `has each="${written}"` : `uses \${${written}}`;
      const why = searches.length > 0 ? ', and one in a <mix> or with "each" may not run' : '';
      const remedy = `a search with save="${name}" must come before it in every iteration${why}`;
      this.reader.fault(
        this.reader.opElements.get(op)!,
        isEach ? 'each' : undefined,
        `this ${op.type} ${use}: ${remedy}`,
      );
    }
    for (const search of searches) {
      this.#keep(search, { key, ...(attribute && { attribute }), all: isEach, required: !isEach });
      // An attribute needs its entry, even where `each` can do without values.
      if (attribute) this.#keep(search, { key: name, all: false, required: true });
    }
  }

  #keep(search: Op, wanted: Kept): void {
    const kept = this.kept.get(search) ?? new Map<string, Kept>();
    const { all = false, required = false } = kept.get(wanted.key) ?? {};
    this.kept.set(
      search,
      kept.set(wanted.key, { ...wanted, all: all || wanted.all, required: required || wanted.required }),
    );
  }
}

/** What is known after one of several branches has run. */
function merged(branches: Saved[]): Saved {
  if (branches.length === 1) return branches[0];
  const names = new Set(branches.flatMap((saved) => [...saved.keys()]));
  return new Map(
    [...names].map((name) => {
      const searches = [...new Set(branches.flatMap((saved) => saved.get(name)?.searches ?? []))];
      return [name, { searches, isSure: branches.every((saved) => saved.get(name)?.isSure) }];
    }),
  );
}

/** A server sends only the attributes that a search asks for, so a save or a check of another can only fail. */
function warnOfUnasked(reader: PlanReader, lists: Lists, search: Op): void {
  const needed = [...(search.keep ?? []), ...(search.checks ?? [])].flatMap(({ attribute }) => attribute ?? []);
  if (needed.length === 0 || search.list === undefined) return;
  const bare = (name: string): string => name.trim().toLowerCase().split(';')[0];
  for (const text of new Set(lists.itemsOf(search.list).map(({ values }) => plainText(values[3])))) {
    if (!text?.trim() || /[*+@]/.test(text.replace(/;range=[^,]*/gi, ''))) continue;
    const asked = ['dn', ...text.split(',').map(bare)];
    for (const name of needed.filter((attribute) => !asked.includes(bare(attribute)))) {
      const message = `the plan reads ${quoted(name)} from this search, which does not ask for it: add it to its attributes`;
      reader.warn(reader.opElements.get(search)!.at, 'attributeNotAsked', message);
    }
  }
}

export function settleSaves(reader: PlanReader, lists: Lists, plan: Plan, index: PlaceholderIndex): void {
  const tracer = new SaveTracer(reader, index);
  for (const pool of plan.pools) tracer.trace(pool.setup);
  for (const seq of plan.seqs) tracer.trace([...seq.setup, ...seq.steps]);
  for (const [search, kept] of tracer.kept) {
    const keep = [...kept.values()];
    if (keep.some(({ attribute, all }) => attribute !== undefined || all)) search.keep = keep;
  }
  for (const op of reader.opElements.keys()) warnOfUnasked(reader, lists, op);
}
