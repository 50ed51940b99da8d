// Compares what two servers give for one entry.
import { entryOf, textHash } from '@charge/util';
import { SIDES, type Both } from '../model/answer.ts';
import type { HarmlessKind } from '../model/diff.ts';
import { DEREFERENCED, type Entry } from '../model/entry.ts';
import type { Findings } from './findings.ts';
import type { AttributeRules, Schema } from './schema.ts';
import { SERVER_MADE } from './server-made.ts';

export interface Rules {
  schema: Schema;
  /** By type: the attributes in which a difference is harmless. */
  tolerated: Map<string, HarmlessKind>;
}

interface Attribute {
  name: string;
  rules: AttributeRules;
  values: string[];
}

const VALUES_SHOWN = 3;

export function rulesOf(schema: Schema, ignored: string[]): Rules {
  const as = (kind: HarmlessKind) => (name: string) => [schema.attribute(name).type, kind] as const;
  return { schema, tolerated: new Map([...SERVER_MADE.map(as('serverMade')), ...ignored.map(as('ignored'))]) };
}

/** By key. A server may send one twice, if it was asked for twice. */
export function attributesOf({ attributes }: Entry, schema: Schema): Map<string, Attribute> {
  const byKey = new Map<string, Attribute>();
  for (const { name, values } of attributes) {
    const rules = schema.attribute(name);
    const known = entryOf(byKey, rules.key, () => ({ name, rules, values }));
    if (known.values !== values) for (const value of values) known.values.push(value);
  }
  return byKey;
}

const areEqual = (a: string[], b: string[]): boolean => a.length === b.length && a.every((one, at) => one === b[at]);

/** Equal for the same values in any order. */
const stateOf = (values: string[] = []): number => values.reduce((sum, value) => (sum + textHash(value)) % 2 ** 32, 0);

/** The values whose very bytes only one server has. Sorting takes less memory than a set of a large group would. */
function unmatchedBytes(values: Both<string[]>): Both<string[]> {
  const [old, other] = [values.old.toSorted(), values.new.toSorted()];
  const only: Both<string[]> = { old: [], new: [] };
  for (let [a, b] = [0, 0]; a < old.length || b < other.length;) {
    if (old[a] === other[b]) [a, b] = [a + 1, b + 1];
    else if (b === other.length || old[a] < other[b]) only.old.push(old[a++]);
    else only.new.push(other[b++]);
  }
  return only;
}

/** Those of `some` that are not among `all`, once both are in their normal form. */
function lacking(some: string[], all: string[], normalize: (value: string) => string): string[] {
  const wanted = new Map<string, string>();
  for (const value of some) wanted.set(normalize(value), value);
  for (let at = 0; at < all.length && wanted.size > 0; at++) wanted.delete(normalize(all[at]));
  return [...wanted.values()];
}

/** The values that only one server has, or why the difference is harmless. */
function compareValues(
  { old, new: other }: Both<string[]>,
  rules: AttributeRules,
  schema: Schema,
): Both<string[]> | HarmlessKind {
  const isNone = (some: Both<string[]>): boolean => some.old.length + some.new.length === 0;
  const asBytes = unmatchedBytes({ old, new: other });
  if (isNone(asBytes)) return 'valueOrder';
  let only = { old: lacking(asBytes.old, other, rules.normalize), new: lacking(asBytes.new, old, rules.normalize) };
  if (isNone(only)) return rules.holdsDns ? 'dnSpelling' : 'valueSpelling';
  if (rules.type !== 'objectclass') return only;
  const implied = { old: schema.withSuperclasses(old), new: schema.withSuperclasses(other) };
  only = {
    old: only.old.filter((name) => !implied.new.has(rules.normalize(name))),
    new: only.new.filter((name) => !implied.old.has(rules.normalize(name))),
  };
  return isNone(only) ? 'superclasses' : only;
}

export function compareEntries(entries: Both<Entry>, { schema, tolerated }: Rules, findings: Findings): void {
  if (entries.old.dn !== entries.new.dn) findings.tolerate('dnSpelling');
  const all = { old: attributesOf(entries.old, schema), new: attributesOf(entries.new, schema) };
  const [shared, sharedInNew] = SIDES.map((side) =>
    [...all[side].keys()].filter((key) => all.old.has(key) && all.new.has(key)),
  );
  if (!areEqual(shared, sharedInNew)) findings.tolerate('attributeOrder');
  // A client that sends this control as optional reads the entries itself where a server ignores it.
  const bothDereference = (): boolean =>
    SIDES.every((side) => [...all[side].keys()].some((key) => key.includes(DEREFERENCED)));

  for (const key of new Set([...all.old.keys(), ...all.new.keys()])) {
    const [old, other] = [all.old.get(key), all.new.get(key)];
    const { name, rules } = (old ?? other)!;
    if (old && other && old.name !== other.name) findings.tolerate('attributeName', name);
    if (old && other && areEqual(old.values, other.values)) continue;
    const only =
      tolerated.get(rules.type) ??
      (old && other
        ? compareValues({ old: old.values, new: other.values }, rules, schema)
        : key.includes(DEREFERENCED) && !bothDereference()
          ? 'dereference'
          : { old: old?.values ?? [], new: other?.values ?? [] });
    if (typeof only === 'string') {
      findings.tolerate(only, name);
      continue;
    }
    findings.add(
      {
        ...(old && other ? { kind: 'values' } : { kind: 'attributes', only: old ? 'old' : 'new' }),
        entry: entries.old.dn,
        attribute: name,
        values: rules.isSecret
          ? undefined
          : { old: only.old.slice(0, VALUES_SHOWN), new: only.new.slice(0, VALUES_SHOWN) },
      },
      `${stateOf(old?.values)} ${stateOf(other?.values)}`,
    );
  }
}
