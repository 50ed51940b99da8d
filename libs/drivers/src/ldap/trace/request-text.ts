// A request as it was written to the connection (RFC 4511, section 4), in words.
import { BerReader, TAG } from '@charge/wire/ber';
import {
  allOf,
  AUTHENTICATION_TAG,
  CHANGE_MODE,
  EXTENDED_NAME_TAG,
  EXTENDED_OID,
  EXTENDED_VALUE_TAG,
  nameIn,
  NEW_PARENT_TAG,
  OP_TAG,
  readAttribute,
} from '@charge/ldap';
import { SCOPE } from '@charge/ldap/syntax';
import { counted } from '@charge/util';
import { controlLines } from './control-text.ts';
import type { Described } from '../../common/trace/event-lines.ts';
import { maskedFilterText } from './filter-text.ts';
import { ldifLine, ldifLines } from './value-text.ts';
import type { Showing } from '../../common/trace/secrets.ts';

const PASSWORD_MODIFY_FIELDS: Record<number, string> = { 0x80: 'user', 0x81: 'old password', 0x82: 'new password' };
const DEREF = { never: 0, search: 1, find: 2, always: 3 };

function sentValues([name, values]: [string, Buffer[]], showing: Showing): string[] {
  for (const value of values) showing.secrets.hideValueOf(name, value);
  return ldifLines(name, values, showing);
}

function bind(fields: BerReader, { secrets }: Showing): Described {
  const [version, name] = [fields.integer(), fields.string()];
  const title = version === 3 ? 'bind' : `bind, LDAP version ${version}`;
  if (fields.peek() === AUTHENTICATION_TAG.simple) {
    const password = secrets.hide(fields.octets(AUTHENTICATION_TAG.simple));
    return [title, `name: ${secrets.masked(name) || '(anonymous)'}`, `password: ${password}`];
  }
  const sasl = fields.enter(AUTHENTICATION_TAG.sasl);
  const mechanism = sasl.string();
  const token = sasl.done ? Buffer.alloc(0) : sasl.octets();
  // Any other mechanism's token holds a ticket or a proof of the password.
  if (mechanism !== 'PLAIN') return [title, `mechanism: ${mechanism}`, `token: ${counted(token.length, 'byte')}`];
  const [, user = '', ...rest] = token.toString().split('\0');
  const password = secrets.hide(rest.join('\0'));
  return [title, `mechanism: ${mechanism}`, `user: ${secrets.masked(user)}`, `password: ${password}`];
}

function search(fields: BerReader, { secrets }: Showing): Described {
  const [base, scope, deref] = [fields.string(), fields.integer(TAG.enumerated), fields.integer(TAG.enumerated)];
  const [sizeLimit, timeLimit, typesOnly] = [fields.integer(), fields.integer(), fields.integer(TAG.boolean)];
  return [
    'search',
    `base: ${secrets.masked(base) || '(the root DSE)'}`,
    `scope: ${nameIn(SCOPE, scope)}`,
    `filter: ${maskedFilterText(fields, secrets)}`,
    `attributes: ${secrets.masked(allOf(fields.enter(), (names) => names.string()).join(', ')) || '(all)'}`,
    ...(deref > 0 ? [`deref: ${nameIn(DEREF, deref)}`] : []),
    ...(sizeLimit > 0 ? [`size limit: ${sizeLimit}`] : []),
    ...(timeLimit > 0 ? [`time limit: ${timeLimit}s`] : []),
    ...(typesOnly === 0 ? [] : ['types only']),
  ];
}

function modify(fields: BerReader, showing: Showing): Described {
  const dn = fields.octets();
  const changes = allOf(fields.enter(), (list) => {
    const change = list.enter();
    const [mode, [name, values]] = [change.integer(TAG.enumerated), readAttribute(change)];
    return [
      `${nameIn(CHANGE_MODE, mode)}: ${name}`,
      ...(values.length > 0 ? sentValues([name, values], showing) : []),
      '-',
    ];
  });
  return ['modify', ldifLine('dn', dn, showing), ...changes.flat()];
}

function rename(fields: BerReader, showing: Showing): Described {
  return [
    'rename',
    ldifLine('dn', fields.octets(), showing),
    ldifLine('newrdn', fields.octets(), showing),
    `deleteoldrdn: ${fields.integer(TAG.boolean) === 0 ? 0 : 1}`,
    ...(fields.done ? [] : [ldifLine('newsuperior', fields.octets(NEW_PARENT_TAG), showing)]),
  ];
}

function compare(fields: BerReader, showing: Showing): Described {
  const [dn, assertion] = [fields.octets(), fields.enter()];
  return ['compare', ldifLine('dn', dn, showing), ...sentValues([assertion.string(), [assertion.octets()]], showing)];
}

function extended(fields: BerReader, { secrets }: Showing): Described {
  const oid = fields.string(EXTENDED_NAME_TAG);
  const value = fields.done ? undefined : fields.octets(EXTENDED_VALUE_TAG);
  if (oid === EXTENDED_OID.startTls) return ['StartTLS'];
  if (oid === EXTENDED_OID.whoAmI) return ['whoami'];
  // Charge cannot tell what an unknown operation's value holds, so it is not shown.
  if (oid !== EXTENDED_OID.passwordModify || !value) {
    return ['extended', `oid: ${oid}`, ...(value ? [`value: ${counted(value.length, 'byte')}`] : [])];
  }
  const lines = allOf(new BerReader(value).enter(), (parts) => {
    const [name, part] = [PASSWORD_MODIFY_FIELDS[parts.peek()], parts.octets(parts.peek())];
    return `${name}: ${name === 'user' ? secrets.masked(part.toString()) : secrets.hide(part)}`;
  });
  return ['passwd', ...lines];
}

const DESCRIBERS: Record<number, (fields: BerReader, showing: Showing) => Described> = {
  [OP_TAG.bindRequest]: bind,
  [OP_TAG.unbindRequest]: () => ['unbind'],
  [OP_TAG.searchRequest]: search,
  [OP_TAG.modifyRequest]: modify,
  [OP_TAG.addRequest]: (fields, showing) => [
    'add',
    ldifLine('dn', fields.octets(), showing),
    ...allOf(fields.enter(), readAttribute).flatMap((attribute) => sentValues(attribute, showing)),
  ],
  [OP_TAG.deleteRequest]: ({ bytes, at, end }, showing) => ['delete', ldifLine('dn', bytes.subarray(at, end), showing)],
  [OP_TAG.renameRequest]: rename,
  [OP_TAG.compareRequest]: compare,
  [OP_TAG.abandonRequest]: ({ bytes, at, end }) => [`abandon message ${bytes.readUIntBE(at, end - at)}`],
  [OP_TAG.extendedRequest]: extended,
};

/** `message` stands at the operation, and ends after its controls. */
export function describeRequest(message: BerReader, showing: Showing): Described {
  const tag = message.peek();
  return [...DESCRIBERS[tag](message.enter(tag), showing), ...controlLines(message, showing)];
}
