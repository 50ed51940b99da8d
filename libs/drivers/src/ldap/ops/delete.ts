import { OP_TAG } from '@charge/ldap';
import { octets } from '@charge/wire/ber';
import type { OpDefinition } from './definition.ts';

export const deleteEntry: OpDefinition = {
  responseTag: OP_TAG.deleteResponse,
  request: ({ args: [dn] }) => octets(dn.chunks(), OP_TAG.deleteRequest),
};
