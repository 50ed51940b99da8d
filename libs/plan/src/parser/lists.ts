import { listSizes } from '../values/list-size.ts';
import { packSets } from '../values/packed-sets.ts';
import { LIMITS } from '../model/limits.ts';
import type { Items, List, Reflist, Value } from '../model/plan.ts';
import { quoted, unknown } from '../model/bad-value.ts';
import { DataFile, readItems, readRange } from './items.ts';
import type { LocalNames } from './placeholders.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

/** While a plan is read, a part holds its element. A map from a million parts would cost more than the parts. */
type Placed<Part> = Part & { element: Element };

/** The plan's lists: the named ones first, then those that ops and seqs hold inline. */
export class Lists {
  readonly all: List[] = [];
  /** Those with a fault already. Checking their values would only report it again in other words. */
  readonly faulty = new Set<Items>();
  /** For the set of an op with named parameters: the attribute that gave each value, if any did. */
  readonly attributesOf = new Map<Items, (string | undefined)[]>();
  readonly #byName = new Map<string, number>();
  readonly #files = new Map<Items, DataFile>();
  readonly #depths = new Map<List, number>();

  constructor(readonly reader: PlanReader) {
    const elements = reader.topLevel('list');
    for (const element of elements) {
      const { name } = reader.read(element, 'list');
      if (name !== undefined && this.#byName.has(name)) {
        reader.fault(element, 'name', `there is already a list named ${quoted(name)}`);
      } else if (name !== undefined) {
        this.#byName.set(name, this.all.length);
      }
      if (element.children.length === 0) reader.fault(element, undefined, 'this list is empty: give it <items>');
      this.#add({ name: name ?? '', parts: [] }, element);
    }
    elements.forEach((element, index) => (this.all[index].parts = this.#readParts(element)));
    for (const list of this.all) this.#depthOf(list, []);
  }

  elementOf(part: List | Items | Reflist): Element {
    return (part as Placed<typeof part>).element;
  }

  /** The index of the list that an element's `name` refers to. */
  named(element: Element, name: string, { isQuiet = false } = {}): number | undefined {
    const index = this.#byName.get(name);
    if (index === undefined && !isQuiet) this.reader.fault(element, 'name', unknown('list', name, this.#byName.keys()));
    return index;
  }

  /** A list of the sets inside an op or a seq, after those of the list `first`; undefined if there are none. */
  inline(element: Element, name: string, first?: number): number | undefined {
    if (childrenNamed(element, 'items', 'reflist').length === 0) return undefined;
    const parts = this.#readParts(element);
    return this.#add({ name, parts: first === undefined ? parts : [{ list: first }, ...parts] }, element);
  }

  /** The list of an op with named parameters. */
  ofOneSet(element: Element, name: string, values: Value[], attributes: (string | undefined)[]): number {
    const items: Placed<Items> = { values, element };
    this.attributesOf.set(items, attributes);
    return this.#add({ name, parts: [items] }, element);
  }

  /** Whether the list holds an op's named parameters. */
  isNamed(index: number | undefined): boolean {
    return index !== undefined && this.attributesOf.has(this.all[index].parts[0] as Items);
  }

  /** Every `items` that a list draws from, once each. */
  itemsOf(index: number): Items[] {
    const found: Items[] = [];
    const indexes = new Set([index]);
    for (const list of indexes) {
      for (const part of this.all[list].parts) {
        if ('list' in part) indexes.add(part.list);
        else found.push(part);
      }
    }
    return found;
  }

  /** The columns that every set of a list has, for the values that an op holds itself. */
  columnsOf(index: number | undefined): LocalNames {
    return (name) => {
      const files = index === undefined ? [] : this.itemsOf(index).map((items) => this.#files.get(items));
      if (files.length === 0 || files.some((file) => file?.find(name) === undefined)) return undefined;
      const column = files.reduce((most, file) => Math.max(most, file!.columns.length), 0);
      for (const file of files) file!.columns[column] = file!.find(name);
      return DataFile.pieceFor(files as DataFile[], column);
    };
  }

  /** Reads the rows, now that all uses of columns are known. */
  finish(): List[] {
    for (const [items, file] of this.#files) {
      items.rows = file.rows();
      if (!items.rows) this.faulty.add(items);
    }
    const sizes = listSizes(this.all);
    const isTooLong = (index: number): boolean => sizes[index] > LIMITS.sets;
    this.all.forEach((list, index) => {
      if (!isTooLong(index) || list.parts.some((part) => 'list' in part && isTooLong(part.list))) return;
      this.reader.fault(this.elementOf(list), undefined, 'this exceeds the limit of 2^53 sets in a list');
    });
    return this.all;
  }

  /** Once all is checked: the lists as they travel. */
  packed(): List[] {
    const withoutElement = (part: Items | Reflist): Items | Reflist => {
      const copy: Partial<Placed<typeof part>> = { ...part };
      delete copy.element;
      return copy as typeof part;
    };
    return this.all.map(({ name, parts }) => ({ name, parts: packSets(parts, withoutElement) }));
  }

  #add(list: List, element: Element): number {
    return this.all.push(Object.assign(list, { element })) - 1;
  }

  #readParts(parent: Element): List['parts'] {
    const parts: List['parts'] = [];
    for (const element of childrenNamed(parent, 'items', 'reflist')) {
      const part = element.name === 'items' ? this.#readItems(element) : this.#readReflist(element);
      if (part) parts.push(part);
    }
    return parts;
  }

  #readItems(element: Element): Items {
    const reported = this.reader.faults.reported;
    const { items, file } = readItems(this.reader, element);
    if (file) this.#files.set(items, file);
    if (this.reader.faults.reported > reported) this.faulty.add(items);
    return items;
  }

  #readReflist(element: Element): Placed<Reflist> | undefined {
    const given = this.reader.read(element, 'reflist');
    const range = readRange(this.reader, element, given);
    const list = given.name === undefined ? undefined : this.named(element, given.name);
    return list === undefined ? undefined : { list, ...(range && { range }), element };
  }

  /** The levels of lists in this one. A reflist that closes a circle is reported and dropped. */
  #depthOf(list: List, open: List[]): number {
    let depth = this.#depths.get(list) ?? 1;
    if (open.length + depth > LIMITS.nesting) {
      const { at } = this.elementOf(open[0]);
      this.reader.faults.stop(at, `reflists exceed the limit of ${LIMITS.nesting} levels of nesting`);
    }
    if (this.#depths.has(list)) return depth;
    const path = [...open, list];
    list.parts = list.parts.filter((part) => {
      if (!('list' in part)) return true;
      const inner = this.all[part.list];
      if (!path.includes(inner)) return (depth = Math.max(depth, 1 + this.#depthOf(inner, path)));
      const circle = [...path.slice(path.indexOf(inner)), inner].map(({ name }) => name).join(' > ');
      this.reader.fault(this.elementOf(part), 'name', `the list ${quoted(inner.name)} includes itself: ${circle}`);
      return false;
    });
    this.#depths.set(list, depth);
    return depth;
  }
}
