import type { Op } from './plan.ts';

/** What a parameter is, which decides how it is checked, escaped and shown. */
export type Role = 'dn' | 'scope' | 'filter' | 'attributes' | 'attribute' | 'text' | 'secret' | 'oid' | 'nanoseconds';

export interface Parameter {
  name: string;
  role: Role;
}

interface OpTypeRow {
  parameters: Parameter[];
  /** The XML attributes that only this type takes. */
  attributes?: string[];
  /** An extended operation, which LDAP version 2 lacks. */
  needsVersion3?: boolean;
}

const parameters = (roles: Record<string, Role>): Parameter[] =>
  Object.entries(roles).map(([name, role]) => ({ name, role }));

const table = {
  bind: { parameters: parameters({ DN: 'dn', password: 'secret' }), attributes: ['mechanism', 'password-policy'] },
  search: {
    parameters: parameters({ base: 'dn', scope: 'scope', filter: 'filter', attributes: 'attributes' }),
    attributes: [
      'save',
      'entries',
      'size-limit',
      'time-limit',
      'deref',
      'types-only',
      'page-size',
      'sort',
      'abandon-after',
    ],
  },
  modify: { parameters: parameters({ DN: 'dn', attribute: 'attribute', value: 'text' }), attributes: ['mode'] },
  add: { parameters: parameters({ branch: 'dn', ID: 'text' }) },
  delete: { parameters: parameters({ DN: 'dn' }) },
  compare: { parameters: parameters({ DN: 'dn', attribute: 'attribute', value: 'text' }) },
  rename: { parameters: parameters({ DN: 'dn', 'new RDN': 'dn', 'new parent': 'dn' }), attributes: ['keep-old-rdn'] },
  whoami: { parameters: [], needsVersion3: true },
  passwd: { parameters: parameters({ user: 'dn', old: 'secret', new: 'secret' }), needsVersion3: true },
  // The value of an extended request is opaque and may well hold a password.
  extended: { parameters: parameters({ OID: 'oid', value: 'secret' }), needsVersion3: true },
  unbind: { parameters: [] },
  delay: { parameters: parameters({ nanoseconds: 'nanoseconds' }) },
} satisfies Record<string, OpTypeRow>;

export type OpType = keyof typeof table;

export const OP_TYPES: Record<OpType, OpTypeRow> = table;

/** Attributes whose values are never shown. */
export function isSecretAttribute(name: string): boolean {
  return /passw|pwd|secret|credential|token|key|pkcs12/i.test(name);
}

/** The parameters of this op, given its attributes. An `add` with `attr` children takes as many as they use. */
export function parametersOf(op: Op): Parameter[] {
  if (op.mechanism === 'EXTERNAL') return [];
  if (op.mechanism) return parameters({ name: 'text', password: 'secret' });
  if (!op.attributes) return OP_TYPES[op.type].parameters;

  const uses = op.attributes.flatMap(({ name, value }) =>
    [value].flat().flatMap((piece) => (typeof piece === 'object' && 'parameter' in piece ? [{ name, ...piece }] : [])),
  );
  const values = Array.from({ length: Math.max(0, ...uses.map((use) => use.parameter)) }, (_, index): Parameter => {
    const secret = uses.some((use) => use.parameter === index + 1 && isSecretAttribute(use.name));
    return { name: `value ${index + 1}`, role: secret ? 'secret' : 'text' };
  });
  return [{ name: 'DN', role: 'dn' }, ...values];
}
