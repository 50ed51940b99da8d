// Which attributes of an op go with its type, and with each other.
import { OP_ATTRIBUTES, type OpAttribute } from '../model/op-attributes.ts';
import { unknown } from '../model/bad-value.ts';
import { traitsOf } from '../model/protocols.ts';
import { CONNECT_LABEL, REBIND_LABEL, REPLICATION_LABEL } from '../model/rows.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

const NEEDS: Record<string, { anyOf: string[]; why: string }[]> = {
  window: [
    { anyOf: ['sort'], why: 'since a window is part of a sorted list' },
    { anyOf: ['offset', 'jump-to'], why: 'to say where in the list it is' },
  ],
  offset: [{ anyOf: ['window'], why: 'such as window="0:19"' }],
  'jump-to': [{ anyOf: ['window'], why: 'such as window="0:19"' }],
};

const EXCLUDES: Record<string, { others: string[]; why: string }> = {
  'abandon-after': {
    others: ['page-size', 'save', 'entries', 'window', 'ranges'],
    why: 'which needs the whole answer',
  },
  window: { others: ['page-size'], why: 'which is another way to read a list in parts' },
  offset: { others: ['jump-to'], why: 'which also says where the window is' },
};

const CHILDREN: Record<string, string[]> = { attr: ['add', 'modify'], check: ['search'] };

const ROWS = Object.entries<OpAttribute>(OP_ATTRIBUTES);

/** The field and the row of each attribute that the op has and may have. The others are reported. */
export function checkAttributes(
  reader: PlanReader,
  element: Element,
  type: string,
  given: Record<string, unknown>,
): [string, OpAttribute][] {
  const fault = (attribute: string, message: string): [] => (reader.fault(element, attribute, message), []);
  const fitting = Object.keys(given).flatMap((name): [string, OpAttribute][] => {
    const rows = ROWS.filter(([, row]) => row.name === name);
    if (rows.length === 0) return [];
    const [field, row] = rows.find(([, { types }]) => types?.includes(type) ?? true) ?? [];
    if (!field || !row) {
      return fault(name, `"${name}" belongs to ${rows.flatMap(([, { types }]) => types).join(' or ')}, not to ${type}`);
    }
    if (row.needsAnswer && !traitsOf({ type }).isAnswered) {
      return fault(name, `"${name}" does not apply to ${type}, which gets no answer`);
    }
    if (given[name] === undefined || row.kind.accepts(given[name])) return [[field, row]];
    return fault(name, `${name}: ${unknown('value', given[name] as string, row.kind.keywords ?? [])}`);
  });

  for (const [, { name }] of fitting) {
    for (const { anyOf, why } of NEEDS[name] ?? []) {
      if (anyOf.some((other) => other in given) || reader.mayHaveMistyped(element, anyOf)) continue;
      fault(name, `"${name}" needs ${anyOf.map((other) => `"${other}"`).join(' or ')}, ${why}`);
    }
    for (const other of EXCLUDES[name]?.others.filter((one) => one in given) ?? []) {
      fault(name, `"${name}" cannot go with "${other}", ${EXCLUDES[name].why}`);
    }
  }
  if (type === 'bind' && 'proxy-as' in given)
    fault('proxy-as', 'a bind cannot be proxied: put "proxy-as" on later ops');
  if (type === 'bind' && 'via' in given) {
    fault('via', 'a bind would change who a shared connection is bound as: put it inside the <pool>, or remove "via"');
  }
  if (given.nb === 'all' && given.pick) fault('pick', 'nb="all" takes every set in order, so it has no use for "pick"');
  if (given.pick === 'unique' && 'each' in given) {
    fault(
      'pick',
      'pick="unique" cannot go with "each": the sets are shared out before the run, when the number of saved values is not known',
    );
  }
  if ([CONNECT_LABEL, REBIND_LABEL, REPLICATION_LABEL].includes(given.label as string)) {
    fault('label', `the label "${given.label as string}" is kept for a row that Charge adds itself`);
  }
  if (type === 'watch') checkWatch(reader, element, given);
  checkChildren(reader, element, type, given);
  return fitting;
}

function checkWatch(reader: PlanReader, element: Element, given: Record<string, unknown>): void {
  const modes = OP_ATTRIBUTES.watchMode.kind.keywords!;
  if (!('mode' in given) && !reader.mayHaveMistyped(element, ['mode'])) {
    reader.fault(element, undefined, `a watch needs the attribute "mode": ${modes.join(', ')}`);
  }
  if ('every' in given && modes.includes(given.mode as string) && given.mode !== 'dirsync') {
    reader.fault(
      element,
      'every',
      '"every" belongs to mode="dirsync": in the other modes, the server sends each change',
    );
  }
  if ('via' in given) reader.fault(element, 'via', 'a watch keeps its connection busy, so it cannot go through a pool');
}

function checkChildren(reader: PlanReader, element: Element, type: string, given: Record<string, unknown>): void {
  for (const [name, types] of Object.entries(CHILDREN)) {
    const child = element.children.find((one) => one.name === name);
    if (child && !types.includes(type)) {
      reader.fault(child, undefined, `<${name}> belongs to ${types.join(' or ')}, not to ${type}`);
    }
  }
  const [[control], [check]] = [childrenNamed(element, 'control'), childrenNamed(element, 'check')];
  if (control && type === 'delay') reader.fault(control, undefined, 'a delay sends no control');
  if (check && 'abandon-after' in given) {
    reader.fault(element, 'abandon-after', '"abandon-after" cannot go with <check>, which needs the whole answer');
  }
}
