import { OP_ATTRIBUTES, type OpAttribute } from '../model/op-attributes.ts';
import { isSecretAttribute, parametersOf, type OpType } from '../model/op-types.ts';
import type { Control, Op } from '../model/plan.ts';
import { CONNECT_LABEL, REBIND_LABEL, REPLICATION_LABEL } from '../model/rows.ts';
import type { Attributes } from './elements.ts';
import type { Lists } from './lists.ts';
import type { Scope } from './placeholders.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

const MOST_PARAMETERS = 999;

/** What the types that wait for no answer have no use for. */
const FOR_ANSWERED = ['expect', 'timeout', 'proxy-as'];

export interface OpPlace {
  lists: Lists;
  /** The list of the sets that stand directly in the seq. */
  seqList?: number;
  isInMix: boolean;
}

function withoutUndefined<T extends object>(record: T): T {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined)) as T;
}

function checkAttributes(reader: PlanReader, element: Element, type: OpType, given: Attributes<'op'>): void {
  const fault = (attribute: string, message: string): void => reader.fault(element, attribute, message);
  for (const name of Object.keys(given)) {
    const owner = Object.values<OpAttribute>(OP_ATTRIBUTES).findLast((row) => row.name === name)?.types?.[0];
    if (owner && owner !== type) fault(name, `"${name}" belongs to ${owner}, not to ${type}`);
    if (FOR_ANSWERED.includes(name) && (type === 'unbind' || type === 'delay')) {
      fault(name, `"${name}" does not apply to ${type}, which gets no answer`);
    }
  }
  if (type === 'bind' && 'proxy-as' in given)
    fault('proxy-as', 'a bind cannot be proxied: put "proxy-as" on later ops');
  if (given.nb === 'all' && given.pick) fault('pick', 'nb="all" takes every set in order, so it has no use for "pick"');
  for (const other of 'abandon-after' in given ? ['page-size', 'save', 'entries'] : []) {
    if (other in given)
      fault('abandon-after', `"abandon-after" cannot go with "${other}", which needs the whole answer`);
  }
  if ([CONNECT_LABEL, REBIND_LABEL, REPLICATION_LABEL].includes(given.label ?? '')) {
    fault('label', `the label "${given.label}" is kept for a row that Charge adds itself`);
  }
}

function readControl(reader: PlanReader, element: Element): Control {
  const { oid = '', critical = false, value } = reader.read(element, 'control');
  return withoutUndefined({ oid, critical, base64: value });
}

function readAttrs(reader: PlanReader, elements: Element[], columns: Scope): Op['attributes'] {
  const scope: Scope = (name) =>
    /^\d+$/.test(name) && Number(name) <= MOST_PARAMETERS ? { parameter: Number(name) } : columns(name);
  return elements.map((element) => {
    const { name = '', value = '' } = reader.read(element, 'attr');
    if (name) reader.verdicts.set(element.at, isSecretAttribute(name) ? 'secret' : 'public');
    return { name, value: reader.value(element, value, scope) ?? '' };
  });
}

function checkParameters(reader: PlanReader, element: Element, op: Op, given: Attributes<'op'>): void {
  const names = parametersOf(op).map(({ name }) => name);
  const hasOwnSets = 'name' in given || childrenNamed(element, 'items', 'reflist').length > 0;
  if (names.length > 0) {
    if (op.list !== undefined || hasOwnSets) return;
    const remedy = 'name a list with name="…", or put <items> inside';
    return reader.fault(element, undefined, `${op.type} needs parameters (${names.join(', ')}): ${remedy}`);
  }
  delete op.list;
  // Classic plans often give every op a list, unbind too.
  if (op.type === 'unbind' && hasOwnSets) return void Object.assign(op, { repeat: 1, pick: 'random' });
  const needless = hasOwnSets ? 'name' : given.nb === 'all' ? 'nb' : given.pick && 'pick';
  const what = op.mechanism ? `a bind with ${op.mechanism}` : op.type;
  if (needless) reader.fault(element, needless, `${what} takes no parameters, so it has no sets to draw`);
}

/** Undefined if the op's type is unknown. */
export function readOp(reader: PlanReader, element: Element, place: OpPlace): { op: Op; weight: number } | undefined {
  const { lists } = place;
  const given = reader.read(element, 'op');
  const { type, 'proxy-as': proxyAs } = given;
  const named = given.name === undefined ? undefined : lists.named(element, given.name);
  const inline = lists.inline(element, given.name ?? given.label ?? type ?? '', named);
  if (!type) return undefined;
  checkAttributes(reader, element, type, given);
  if ('weight' in given && !place.isInMix) reader.fault(element, 'weight', '"weight" only applies inside a <mix>');

  const list = inline ?? ('name' in given ? named : place.seqList);
  const [attrs, controls] = [childrenNamed(element, 'attr'), childrenNamed(element, 'control')];
  if (attrs.length > 0 && type !== 'add') reader.fault(attrs[0], undefined, `<attr> belongs to add, not to ${type}`);
  if (controls.length > 0 && type === 'delay') reader.fault(controls[0], undefined, 'a delay sends no control');
  const op = withoutUndefined<Op>({
    type,
    label: given.label ?? type,
    list,
    repeat: given.nb ?? 1,
    pick: given.pick ?? 'random',
    expect: given.expect,
    timeoutMs: given.timeout,
    controls: controls.map((control) => readControl(reader, control)),
    mechanism: type === 'bind' ? given.mechanism : undefined,
    passwordPolicy: given['password-policy'],
    save: given.save,
    entries: given.entries,
    sizeLimit: given['size-limit'],
    timeLimitSeconds: given['time-limit'],
    deref: given.deref,
    typesOnly: given['types-only'],
    pageSize: given['page-size'],
    sort: given.sort,
    abandonAfterMs: given['abandon-after'],
    mode: given.mode,
    attributes: type === 'add' && attrs.length > 0 ? readAttrs(reader, attrs, lists.columnsOf(list)) : undefined,
    keepOldRdn: given['keep-old-rdn'],
  });
  // With a mistyped mechanism, there is no telling which parameters were meant.
  if ('mechanism' in given && !given.mechanism) delete op.list;
  else checkParameters(reader, element, op, given);
  if (proxyAs !== undefined) op.proxyAs = reader.value(element, proxyAs, lists.columnsOf(op.list)) ?? '';
  reader.opElements.set(op, element);
  return { op, weight: given.weight ?? 1 };
}
