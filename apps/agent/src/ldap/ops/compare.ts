import { OP_TAG } from '@charge/ldap/ber/tags';
import { element, octets, sequence } from '@charge/ldap/ber/template';
import { word, type OpDefinition } from './definition.ts';

export const compare: OpDefinition = {
  responseTag: OP_TAG.compareResponse,
  request: ({ args: [dn, attribute, value] }) =>
    element(OP_TAG.compareRequest, octets(dn.chunks()), sequence([octets(word(attribute)), octets(value.chunks())])),
};
