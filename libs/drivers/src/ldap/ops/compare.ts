import { OP_TAG } from '@charge/ldap';
import { element, octets, sequence } from '@charge/wire/ber';
import { valueOf } from './attribute-value.ts';
import { word, type OpDefinition } from './definition.ts';

export const compare: OpDefinition = {
  responseTag: OP_TAG.compareResponse,
  request: ({ args: [dn, attribute, value] }) =>
    element(
      OP_TAG.compareRequest,
      octets(dn.chunks()),
      sequence([octets(word(attribute)), octets(valueOf(attribute, value).chunks())]),
    ),
};
