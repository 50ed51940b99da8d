import type { Op } from './plan.ts';
import type { Parameter } from './protocol.ts';
import { OP_TYPES } from './protocols.ts';
import { placeholdersIn } from './value.ts';

const saslName: Parameter = { name: 'name', role: 'text', attributes: ['user', 'dn'] };

export function attributesGiving(parameters: Parameter[]): string[] {
  return parameters.flatMap(({ attributes = [] }) => attributes);
}

/** The attributes of <op> that give a parameter of some type. */
export const PARAMETER_NAMES = [...new Set([...OP_TYPES.values()].flatMap((row) => attributesGiving(row.parameters)))];

/** Some are known only in full, such as userPassword's OID and the settings of slapd that hold credentials. */
const SECRET_NAME =
  /pass[wpc]|pwd|secret|credential|token|hash|(pw|pin)\b|\b(2\.5\.4\.35\b|olcSyncrepl|olcDb\w{0,20}Bind|(trust|initial)Auth(In|Out)|(current|prior)Value|pekList)/i;

/** Attributes whose values are never shown or recorded. It also finds such a name within a text. */
export function isSecretAttribute(name: string): boolean {
  return SECRET_NAME.test(name) || /key|pkcs12/i.test(name);
}

/** Columns of a table whose cells are never shown. A column such as `key` is more often an identifier. */
export function isSecretColumn(name: string): boolean {
  return SECRET_NAME.test(name) || /^pass$/i.test(name);
}

/** Whether the key of saved values, such as `found.userpassword`, names a secret attribute. */
export function isSecretSave(key: string): boolean {
  return key.includes('.') && isSecretAttribute(key.slice(key.lastIndexOf('.') + 1));
}

/** The parameters of this op, given its attributes. With `attr` children it takes as many as they use. */
export function parametersOf(op: Op): Parameter[] {
  if (op.mechanism === 'EXTERNAL') return [];
  const { parameters } = OP_TYPES.get(op.type)!;
  const declared = op.mechanism ? parameters.with(0, saslName) : parameters;
  if (op.keytab) return declared.filter(({ role }) => role !== 'secret');
  if (!op.attributes) return declared;

  const uses = op.attributes.flatMap(({ name, value }) =>
    placeholdersIn(value).flatMap((piece) => ('parameter' in piece ? [{ name, ...piece }] : [])),
  );
  const values = Array.from({ length: Math.max(0, ...uses.map((use) => use.parameter)) }, (_, index): Parameter => {
    const secret = uses.some((use) => use.parameter === index + 1 && isSecretAttribute(use.name));
    return { name: `value ${index + 1}`, role: secret ? 'secret' : 'text' };
  });
  return [{ name: 'DN', role: 'dn', attributes: ['dn'] }, ...values];
}
