// A source's requests and controls as BER (RFC 4511, section 4).
import {
  CHANGE_MODE,
  control,
  CONTROL_OID,
  EXTENDED_OID,
  extendedRequest,
  listViewControl,
  NEW_PARENT_TAG,
  OP_TAG,
  pagingControl,
  persistentSearchControl,
  proxyControl,
  sortControl,
} from '@charge/ldap';
import { parseFilter, parseScope } from '@charge/ldap/syntax';
import type { Attribute, Change, Control, Request, Search, Value } from '@charge/traffic';
import { boolean, element, integer, octets, sequence, TAG, type BerWriter, type Node } from '@charge/wire/ber';

const valueOf = (value: Value): Node =>
  octets(typeof value === 'string' ? value : [Buffer.from(value.base64, 'base64')]);

const attributeOf = ({ attribute, values = [] }: Attribute): Node =>
  sequence([octets(attribute), sequence(values.map(valueOf), TAG.set)]);

/** Throws a FilterError. */
export function searchOf({
  dn,
  scope,
  deref,
  sizeLimit = 0,
  timeLimit = 0,
  typesOnly = false,
  filter,
  attributes,
}: Search): Node {
  return element(
    OP_TAG.searchRequest,
    octets(dn),
    integer(parseScope(scope)!, TAG.enumerated),
    integer(deref, TAG.enumerated),
    integer(sizeLimit),
    integer(timeLimit),
    boolean(typesOnly),
    parseFilter(filter),
    { write: (writer) => writeNames(writer, attributes) },
  );
}

/** sssd asks for 35 attributes, and a node for each would double the time that packing takes. */
function writeNames(writer: BerWriter, names: string[]): void {
  writer.begin(TAG.sequence);
  for (const name of names) writer.octets(name);
  writer.end();
}

export const compareOf = (dn: string, attribute: string, value: Value): Node =>
  element(OP_TAG.compareRequest, octets(dn), sequence([octets(attribute), valueOf(value)]));

export function modifyOf(dn: string, changes: Change[]): Node {
  const list = changes.map((change) =>
    sequence([integer(CHANGE_MODE[change.mode], TAG.enumerated), attributeOf(change)]),
  );
  return element(OP_TAG.modifyRequest, octets(dn), sequence(list));
}

export const addOf = (dn: string, entry: Attribute[]): Node =>
  element(OP_TAG.addRequest, octets(dn), sequence(entry.map(attributeOf)));

export const deleteOf = (dn: string): Node => octets(dn, OP_TAG.deleteRequest);

export function renameOf(dn: string, newRdn: string, keepOldRdn = false, newParent?: string): Node {
  const parent = newParent === undefined ? [] : [octets(newParent, NEW_PARENT_TAG)];
  return element(OP_TAG.renameRequest, octets(dn), octets(newRdn), boolean(!keepOldRdn), ...parent);
}

export const WHO_AM_I = extendedRequest(EXTENDED_OID.whoAmI);

function recordedControl({ oid, critical = false, value }: Control, { page }: Partial<Search>): Node {
  if (oid === CONTROL_OID.paging && page) return pagingControl(page.size, new Uint8Array(), critical);
  return control(oid, critical, value === undefined ? undefined : Buffer.from(value, 'base64'));
}

function sortKeyOf(key: string): Parameters<typeof sortControl>[0][number] {
  const [attribute, rule] = key.replace(/^-/, '').split(':');
  return { attribute, rule, reverse: key.startsWith('-') };
}

/** By their OIDs: the controls that a log shows in words of its own. */
function loggedControls(
  { proxyAs, sort, view, page, type }: Partial<Search> | (Request & { page?: undefined }),
  isWatch: boolean,
): Map<string, Node> {
  const controls = new Map<string, Node>();
  if (proxyAs && type !== 'bind')
    controls.set(CONTROL_OID.proxy, proxyControl(/^(dn|u):/i.test(proxyAs) ? proxyAs : `dn:${proxyAs}`));
  if (sort) controls.set(CONTROL_OID.sort, sortControl(sort.split(' ').map(sortKeyOf)));
  if (view) {
    const [before, after] = view.window.split(':').map(Number);
    const target = view.jumpTo === undefined ? { offset: view.offset ?? 1 } : { value: view.jumpTo };
    controls.set(CONTROL_OID.listView, listViewControl({ before, after, target }));
  } else if (page) controls.set(CONTROL_OID.paging, pagingControl(page.size, new Uint8Array()));
  if (isWatch) controls.set(CONTROL_OID.psearch, persistentSearchControl());
  return controls;
}

/** It `lacksOne` if the source shows a control and not its value. */
export function controlsOf(request: Request, isWatch: boolean): { nodes: Node[]; lacksOne: boolean } {
  const { isRecorded, controls = [] } = request;
  const logged = isRecorded ? undefined : loggedControls(request, isWatch);
  const known = controls.filter(({ hidden }) => !hidden).map((one) => recordedControl(one, request as Partial<Search>));
  return {
    nodes: [...(logged?.values() ?? []), ...known],
    lacksOne: controls.some(({ oid, hidden }) => hidden && !logged?.has(oid)),
  };
}
