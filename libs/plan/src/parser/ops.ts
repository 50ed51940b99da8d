import { BadValue, quoted, suggestion, unknown } from '../model/bad-value.ts';
import { OP_ATTRIBUTES } from '../model/op-attributes.ts';
import { attributesGiving, isSecretAttribute, parametersOf } from '../model/op-types.ts';
import type { Control, Op } from '../model/plan.ts';
import { OWN_RESULTS, protocolOfOp, traitsOf } from '../model/protocols.ts';
import { readBindOptions, readKeytab } from './bind-options.ts';
import type { Attributes } from './elements.ts';
import { readBinary } from './items.ts';
import type { Lists } from './lists.ts';
import { namedParametersIn, readNamedParameters } from './named-parameters.ts';
import { checkAttributes } from './op-rules.ts';
import type { LocalNames } from './placeholders.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

const MOST_PARAMETERS = 999;

export interface OpPlace {
  /** The label of the <group> that holds the op. */
  group?: string;
  lists: Lists;
  /** The list of the sets that stand directly in the seq. */
  seqList?: number;
  /** It stands directly in a mix. */
  takesWeight?: boolean;
}

/** How the values that an op holds itself find their names. */
interface OwnUse {
  local: LocalNames;
  isStrict: boolean;
}

function readControl(reader: PlanReader, element: Element): Control {
  const { oid = '', critical = false, value } = reader.read(element, 'control');
  return { oid, critical, ...(value !== undefined && { base64: value }) };
}

/** The value of an <attr> or a <check>, which is a secret if its attribute holds secrets. */
function readValueOf(reader: PlanReader, element: Element, attribute: string, text: string, use: OwnUse) {
  const isSecret = isSecretAttribute(attribute);
  return reader.value(element, text, { ...use, isSecret }) ?? '';
}

function markSecrecy(reader: PlanReader, element: Element, attribute: string): void {
  if (attribute) reader.secrecy.set(element.at, isSecretAttribute(attribute) ? 'secret' : 'public');
}

function readAttrs(reader: PlanReader, elements: Element[], op: Op, use: OwnUse): Op['attributes'] {
  const local: LocalNames = (name) =>
    /^\d+$/.test(name) && Number(name) <= MOST_PARAMETERS ? { parameter: Number(name) } : use.local(name);
  return elements.map((element) => {
    const given = reader.read(element, 'attr');
    const { name = '', value: text = '', mode = op.mode ?? 'replace' } = given;
    markSecrecy(reader, element, name);
    if (op.type === 'add' && 'mode' in given)
      reader.fault(element, 'mode', '"mode" belongs to a modify, not to an add');
    const needsValue = op.type === 'add' || mode === 'add' || mode === 'increment';
    if (needsValue && !('value' in given) && !reader.mayHaveMistyped(element, ['value'])) {
      reader.fault(element, undefined, '<attr> needs the attribute "value"');
    }
    const value = given.encoding
      ? (readBinary(reader, element, text) ?? '')
      : readValueOf(reader, element, name, text, { ...use, local });
    return { name, value, ...(op.type === 'modify' && { mode }) };
  });
}

function readChecks(reader: PlanReader, elements: Element[], use: OwnUse): Op['checks'] {
  return elements.map((element) => {
    const { attribute = '', value } = reader.read(element, 'check');
    markSecrecy(reader, element, attribute);
    if (value === undefined) return { attribute };
    return { attribute, value: readValueOf(reader, element, attribute, value, { ...use, isStrict: true }) };
  });
}

/** The key of the saved values that `each` names. */
function readEach(reader: PlanReader, element: Element, typed: string): string | undefined {
  return reader.attempt(element, 'each', () => {
    const name = typed.trim().replace(/^\$\{(.*)\}$/, '$1');
    const piece = reader.names.find(name, element.at);
    if (typeof piece === 'object' && 'saved' in piece) return piece.saved;
    const [search] = name.split('.');
    const hint = suggestion(search, reader.names.saves) || `. Put save=${quoted(search)} on an earlier search`;
    throw new BadValue(`no search saves ${quoted(search)}${hint}`);
  });
}

function expectedResults(op: Op): Op['expect'] {
  const { results, resultCodes } = protocolOfOp(op)!;
  const names = Object.keys(resultCodes ?? { ...OWN_RESULTS, ...results });
  return op.expect?.map((typed) => {
    if (resultCodes && typeof typed === 'number') return typed;
    const name = names.find((one) => one.toLowerCase() === String(typed).toLowerCase());
    if (name === undefined) throw new BadValue(unknown('result', String(typed), names));
    return resultCodes?.[name] ?? name;
  });
}

function checkListed(reader: PlanReader, element: Element, op: Op, given: Attributes<'op'>, hasOwnSets: boolean) {
  const parameters = parametersOf(op);
  if (parameters.length > 0) {
    if (op.list !== undefined || hasOwnSets) return;
    const attributes = attributesGiving(parameters);
    if (reader.mayHaveMistyped(element, attributes)) return;
    const named = op.type === 'add' || op.type === 'modify' ? 'dn="…" and <attr> children' : `${attributes[0]}="…"`;
    const remedy = `give them as attributes, such as ${named}, name a list with name="…", or put <items> inside`;
    const names = parameters.map(({ name }) => name).join(', ');
    return reader.fault(element, undefined, `${op.type} needs parameters (${names}): ${remedy}`);
  }
  delete op.list;
  // Classic plans often give every op a list, unbind too.
  if (op.type === 'unbind' && hasOwnSets) return void Object.assign(op, { repeat: 1, pick: 'random' });
  const needless = hasOwnSets ? 'name' : given.nb === 'all' ? 'nb' : given.pick && 'pick';
  const what = op.mechanism ? `a bind with ${op.mechanism}` : op.type;
  if (needless) reader.fault(element, needless, `${what} takes no parameters, so it has no sets to draw`);
}

function checkNamed(reader: PlanReader, element: Element, given: Attributes<'op'>, hasOwnSets: boolean): void {
  const [first] = namedParametersIn(given);
  if (hasOwnSets) {
    const remedy = 'name' in given ? 'To name the op in reports, write label="…"' : `Remove "${first}", or the list`;
    reader.fault(element, first, `an op takes its parameters from a list or from attributes, not from both. ${remedy}`);
  } else if (given.pick || given.nb === 'all') {
    const what = given.pick ? '"pick"' : 'nb="all"';
    reader.fault(
      element,
      given.pick ? 'pick' : 'nb',
      `${what} draws from a list, and this op has none: put "pick" on <data>`,
    );
  }
}

const FIRST_FIELDS = ['type', 'label', 'list', 'repeat', 'pick', 'expect', 'timeoutMs', 'controls'];
const FIELD_ORDER = [...new Set([...FIRST_FIELDS, ...Object.keys(OP_ATTRIBUTES), 'attributes'])].filter(
  (field) => field !== 'proxyAs',
);

/** A report's fingerprint is a hash of the op as JSON, and stored reports have the fields in this order. */
function inFixedOrder(op: Op): Op {
  const fields = [
    ...FIELD_ORDER,
    ...Object.keys(op)
      .filter((field) => !FIELD_ORDER.includes(field))
      .sort(),
  ] as (keyof Op)[];
  return Object.fromEntries(fields.filter((field) => field in op).map((field) => [field, op[field]])) as unknown as Op;
}

/** Undefined if the op's type is unknown. */
export function readOp(reader: PlanReader, element: Element, place: OpPlace): { op: Op; weight: number } | undefined {
  const { lists } = place;
  const given = reader.read(element, 'op');
  const { type } = given;
  const isNamed = namedParametersIn(given).length > 0;
  const hasOwnSets = 'name' in given || childrenNamed(element, 'items', 'reflist').length > 0;
  const listNamed = given.name === undefined ? undefined : lists.named(element, given.name, { isQuiet: isNamed });
  const inline = lists.inline(element, given.name ?? given.label ?? type ?? '', listNamed);
  if (!type) return undefined;
  if ('weight' in given && !place.takesWeight) {
    reader.fault(element, 'weight', '"weight" only applies directly inside a <mix>');
  }

  const list = isNamed ? undefined : (inline ?? ('name' in given ? listNamed : place.seqList));
  const controls = childrenNamed(element, 'control').map((control) => readControl(reader, control));
  const label = place.group ? `${place.group}-${type}` : type;
  const op: Op = { type, label, ...(list !== undefined && { list }), repeat: 1, pick: 'random', controls };
  const rows = checkAttributes(reader, element, type, given);
  const written = (name: string): unknown => (given as Record<string, unknown>)[name];
  for (const [field, { name }] of rows) if (written(name) !== undefined) Object.assign(op, { [field]: written(name) });
  if (type === 'bind') Object.assign(op, readBindOptions(reader, element, given));
  else if (traitsOf(op).login === 'opens') Object.assign(op, readKeytab(reader, element, given.keytab));
  else if ('keytab' in given) reader.fault(element, 'keytab', `"keytab" belongs to bind or kinit, not to ${type}`);
  op.expect &&= reader.attempt(element, 'expect', () => expectedResults(op));

  const use: OwnUse = { local: (name) => lists.columnsOf(op.list)(name), isStrict: isNamed };
  const [attrs, checks] = [childrenNamed(element, 'attr'), childrenNamed(element, 'check')];
  if (attrs.length > 0 && (type === 'add' || type === 'modify')) op.attributes = readAttrs(reader, attrs, op, use);
  if (checks.length > 0 && type === 'search') op.checks = readChecks(reader, checks, use);
  if (isNamed) checkNamed(reader, element, given, hasOwnSets);
  // With a mistyped mechanism, there is no telling which parameters were meant.
  if ('mechanism' in given && !op.mechanism) delete op.list;
  else if (!isNamed) checkListed(reader, element, op, given, hasOwnSets);
  else if (!hasOwnSets) op.list = readNamedParameters(reader, lists, { element, op, given });

  for (const [field, { name, kind }] of rows) {
    if (!kind.isTemplate) continue;
    const text = written(name) as string;
    const value =
      field === 'each'
        ? readEach(reader, element, text)
        : (reader.value(element, text, { ...use, attribute: name }) ?? '');
    Object.assign(op, { [field]: value });
  }
  const ordered = inFixedOrder(op);
  reader.opElements.set(ordered, element);
  return { op: ordered, weight: given.weight ?? 1 };
}
