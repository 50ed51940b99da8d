import { isSigningMechanism } from '@charge/auth/config';
import type { Parameter, Protocol } from '@charge/plan/protocol';

const dn: Parameter = { name: 'DN', role: 'dn', attributes: ['dn'] };
const password: Parameter = { name: 'password', role: 'secret', attributes: ['password'], default: '' };

const search: Parameter[] = [
  { name: 'base', role: 'dn', attributes: ['base'] },
  { name: 'scope', role: 'scope', attributes: ['scope'], default: 'sub' },
  { name: 'filter', role: 'filter', attributes: ['filter'], default: '' },
  { name: 'attributes', role: 'attributes', attributes: ['attributes'], default: '' },
];

export const OP_TYPES = {
  bind: {
    login: 'opens',
    isCostly: ({ mechanism }) => isSigningMechanism(mechanism),
    parameters: [{ ...dn, attributes: ['dn', 'user'] }, password],
  },
  search: { parameters: search },
  modify: { writes: true, parameters: [dn, { name: 'attribute', role: 'attribute' }, { name: 'value', role: 'text' }] },
  add: {
    writes: true,
    parameters: [
      { name: 'branch', role: 'dn' },
      { name: 'ID', role: 'text' },
    ],
  },
  delete: { writes: true, parameters: [dn] },
  compare: {
    parameters: [
      dn,
      { name: 'attribute', role: 'attribute', attributes: ['attribute'] },
      { name: 'value', role: 'text', attributes: ['value'] },
    ],
  },
  rename: {
    writes: true,
    parameters: [
      dn,
      { name: 'new RDN', role: 'dn', attributes: ['new-rdn'] },
      { name: 'new parent', role: 'dn', attributes: ['new-parent'], default: '' },
    ],
  },
  whoami: { parameters: [] },
  passwd: {
    writes: true,
    parameters: [
      { name: 'user', role: 'dn', attributes: ['user'], default: '' },
      { name: 'old', role: 'secret', attributes: ['old-password'], default: '' },
      { name: 'new', role: 'secret', attributes: ['new-password'], default: '' },
    ],
  },
  extended: {
    writes: 'maybe',
    parameters: [
      { name: 'OID', role: 'oid', attributes: ['oid'] },
      // The value of an extended request is opaque and may well hold a password.
      { name: 'value', role: 'secret', attributes: ['value'], default: '' },
    ],
  },
  watch: { lasts: true, parameters: search },
  unbind: { isAnswered: false, login: 'ends', parameters: [] },
} satisfies Protocol['ops'];
