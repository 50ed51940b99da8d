import type { Op } from './plan.ts';
import { placeholdersIn } from './value.ts';

/** What a parameter is, which decides how it is checked, escaped and shown. */
export type Role = 'dn' | 'scope' | 'filter' | 'attributes' | 'attribute' | 'text' | 'secret' | 'oid' | 'time';

export interface Parameter {
  /** What messages call it in a set. */
  name: string;
  role: Role;
  /** The attributes of <op> that can give it in place of a list. The first is the usual one. */
  attributes?: string[];
  /** Its value if the op has named parameters, but not this one. Absent: it is required. */
  default?: string;
}

interface OpTypeRow {
  parameters: Parameter[];
  /** What the op is, if LDAP version 2 lacks that. */
  needsVersion3?: string;
}

const dn: Parameter = { name: 'DN', role: 'dn', attributes: ['dn'] };
const password: Parameter = { name: 'password', role: 'secret', attributes: ['password'], default: '' };
const saslName: Parameter = { name: 'name', role: 'text', attributes: ['user', 'dn'] };

const search: Parameter[] = [
  { name: 'base', role: 'dn', attributes: ['base'] },
  { name: 'scope', role: 'scope', attributes: ['scope'], default: 'sub' },
  { name: 'filter', role: 'filter', attributes: ['filter'], default: '' },
  { name: 'attributes', role: 'attributes', attributes: ['attributes'], default: '' },
];

const extended = { needsVersion3: 'extended operations' };

const table = {
  bind: { parameters: [{ ...dn, attributes: ['dn', 'user'] }, password] },
  search: { parameters: search },
  modify: { parameters: [dn, { name: 'attribute', role: 'attribute' }, { name: 'value', role: 'text' }] },
  add: {
    parameters: [
      { name: 'branch', role: 'dn' },
      { name: 'ID', role: 'text' },
    ],
  },
  delete: { parameters: [dn] },
  compare: {
    parameters: [
      dn,
      { name: 'attribute', role: 'attribute', attributes: ['attribute'] },
      { name: 'value', role: 'text', attributes: ['value'] },
    ],
  },
  rename: {
    parameters: [
      dn,
      { name: 'new RDN', role: 'dn', attributes: ['new-rdn'] },
      { name: 'new parent', role: 'dn', attributes: ['new-parent'], default: '' },
    ],
  },
  whoami: { ...extended, parameters: [] },
  passwd: {
    ...extended,
    parameters: [
      { name: 'user', role: 'dn', attributes: ['user'], default: '' },
      { name: 'old', role: 'secret', attributes: ['old-password'], default: '' },
      { name: 'new', role: 'secret', attributes: ['new-password'], default: '' },
    ],
  },
  extended: {
    ...extended,
    parameters: [
      { name: 'OID', role: 'oid', attributes: ['oid'] },
      // The value of an extended request is opaque and may well hold a password.
      { name: 'value', role: 'secret', attributes: ['value'], default: '' },
    ],
  },
  watch: { parameters: search, needsVersion3: 'controls' },
  unbind: { parameters: [] },
  delay: { parameters: [{ name: 'nanoseconds', role: 'time', attributes: ['time'] }] },
} satisfies Record<string, OpTypeRow>;

export type OpType = keyof typeof table;

export const OP_TYPES: Record<OpType, OpTypeRow> = table;

export function attributesGiving(parameters: Parameter[]): string[] {
  return parameters.flatMap(({ attributes = [] }) => attributes);
}

/** The attributes of <op> that give a parameter of some type. */
export const PARAMETER_NAMES = [...new Set(Object.values(OP_TYPES).flatMap((row) => attributesGiving(row.parameters)))];

/** Attributes whose values are never shown. */
export function isSecretAttribute(name: string): boolean {
  return /passw|pwd|secret|credential|token|key|pkcs12/i.test(name);
}

/** Columns of a table whose cells are never shown. A column such as `key` is more often an identifier. */
export function isSecretColumn(name: string): boolean {
  return /passw|pwd|secret|credential|token|^(pw|pass)$/i.test(name);
}

/** Whether the key of saved values, such as `found.userpassword`, names a secret attribute. */
export function isSecretSave(key: string): boolean {
  return key.includes('.') && isSecretAttribute(key.slice(key.lastIndexOf('.') + 1));
}

/** The parameters of this op, given its attributes. With `attr` children it takes as many as they use. */
export function parametersOf(op: Op): Parameter[] {
  if (op.mechanism === 'EXTERNAL') return [];
  if (op.mechanism) return op.keytab ? [saslName] : [saslName, password];
  if (!op.attributes) return OP_TYPES[op.type].parameters;

  const uses = op.attributes.flatMap(({ name, value }) =>
    placeholdersIn(value).flatMap((piece) => ('parameter' in piece ? [{ name, ...piece }] : [])),
  );
  const values = Array.from({ length: Math.max(0, ...uses.map((use) => use.parameter)) }, (_, index): Parameter => {
    const secret = uses.some((use) => use.parameter === index + 1 && isSecretAttribute(use.name));
    return { name: `value ${index + 1}`, role: secret ? 'secret' : 'text' };
  });
  return [dn, ...values];
}
