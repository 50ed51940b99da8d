import { EXTENDED_VALUE_TAG, extendedRequest, OP_TAG } from '@charge/ldap';
import { octets } from '@charge/wire/ber';
import { unlessEmpty, word, type OpDefinition } from './definition.ts';

export const extended: OpDefinition = {
  responseTag: OP_TAG.extendedResponse,
  request: ({ args: [oid, value] }) =>
    extendedRequest(word(oid), unlessEmpty(value, octets(value.chunks(), EXTENDED_VALUE_TAG))),
};
