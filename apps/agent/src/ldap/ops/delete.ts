import { OP_TAG } from '@charge/ldap/ber/tags';
import { octets } from '@charge/ldap/ber/template';
import type { OpDefinition } from './definition.ts';

export const deleteEntry: OpDefinition = {
  responseTag: OP_TAG.deleteResponse,
  request: ({ args: [dn] }) => octets(dn.chunks(), OP_TAG.deleteRequest),
};
