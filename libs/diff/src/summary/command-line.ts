// A read as a command of OpenLDAP's tools. It asks for the password, and so holds none.
import { allOf, CONTROL_OID } from '@charge/ldap';
import { hexEscape } from '@charge/ldap/syntax';
import type { Control } from '@charge/traffic';
import { shellQuoted, terminalSafe } from '@charge/util';
import { BerReader, DecodingError } from '@charge/wire/ber';
import type { Read, Sender } from '../model/read.ts';

export interface Destination {
  url: string;
  /** The path of the file of --ca. */
  ca?: string;
}

const DEREF = ['never', 'search', 'find', 'always'];
const SORT_KEY_TAG = { rule: 0x80, reverse: 0x81 };

const quoted = (word: string): string =>
  /^[\w+,./:@-][\w+,./:=@-]*$/.test(word) ? word : shellQuoted(terminalSafe(word));

/** What a terminal would act on becomes an escape that a DN and a filter both understand. */
const escaped = (text: string): string =>
  [...text].map((one) => (terminalSafe(one) === one ? one : hexEscape(Buffer.from(one)))).join('');

function sortKeys(value: Buffer): string {
  const keys = allOf(new BerReader(value).enter(), (list) => {
    const fields = list.enter();
    const name = fields.string() + (fields.peek() === SORT_KEY_TAG.rule ? `:${fields.string(SORT_KEY_TAG.rule)}` : '');
    return !fields.done && fields.integer(SORT_KEY_TAG.reverse) !== 0 ? `-${name}` : name;
  });
  return keys.join('/');
}

function controlWords({ oid, critical, value, hidden }: Control, pageSize: number | undefined): string[] {
  const [mark, bytes] = [critical ? '!' : '', Buffer.from(value ?? '', 'base64')];
  if (hidden) return [];
  if (oid === CONTROL_OID.paging && pageSize !== undefined) return ['-E', `${mark}pr=${pageSize}/noprompt`];
  if (oid === CONTROL_OID.proxy) return ['-e', `!authzid=${escaped(bytes.toString())}`];
  try {
    if (oid === CONTROL_OID.sort) return ['-E', `${mark}sss=${sortKeys(bytes)}`];
  } catch (error) {
    if (!(error instanceof DecodingError)) throw error;
  }
  return ['-E', mark + oid + (value ? `=::${value}` : '')];
}

function loginWords({ login: { dn, user, mechanism } }: Sender): string[] {
  if (mechanism) return ['-Y', mechanism, ...(user ? ['-U', user] : [])];
  return dn === '' ? ['-x'] : ['-x', '-D', escaped(dn), '-W'];
}

function lineOf(tool: string, sender: Sender, { url, ca }: Destination, words: string[]): string {
  const server = url.startsWith('ldap+tls:') ? ['-H', url.replace('+tls', ''), '-ZZ'] : ['-H', url];
  const line = [tool, ...server, ...loginWords(sender), ...words].map(quoted).join(' ');
  return ca === undefined ? line : `LDAPTLS_CACERT=${quoted(ca)} ${line}`;
}

export const bindLine = (sender: Sender, to: Destination): string => lineOf('ldapwhoami', sender, to, []);

/** `attributes` take the place of the search's own. */
export function commandLine(read: Read, to: Destination, attributes?: string[]): string {
  const fields = read.fields();
  const { controls, pageSize } = read.controls();
  const options = controls.flatMap((control) => controlWords(control, pageSize));
  if (fields.type === 'compare') {
    const { dn, attribute, value = '' } = fields;
    const isPlain = typeof value === 'string' && terminalSafe(value) === value && !value.startsWith(':');
    const base64 = typeof value === 'string' ? Buffer.from(value).toString('base64') : value.base64;
    const assertion = isPlain ? `${attribute}:${value}` : `${attribute}::${base64}`;
    return lineOf('ldapcompare', read.sender, to, [...options, '--', escaped(dn), assertion]);
  }
  const { dn, scope, deref, sizeLimit, timeLimit, typesOnly, filter } = fields;
  const names = attributes ?? fields.attributes;
  return lineOf('ldapsearch', read.sender, to, [
    ...['-b', escaped(dn), '-s', scope],
    ...(deref && DEREF[deref] ? ['-a', DEREF[deref]] : []),
    ...(sizeLimit ? ['-z', String(sizeLimit)] : []),
    ...(timeLimit ? ['-l', String(timeLimit)] : []),
    ...(typesOnly ? ['-A'] : []),
    ...options,
    // A name from a recording may look like a flag.
    ...(names.some((name) => name.startsWith('-')) ? ['--'] : []),
    filter,
    ...names,
  ]);
}
