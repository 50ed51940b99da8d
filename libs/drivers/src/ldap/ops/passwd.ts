import { EXTENDED_OID, EXTENDED_VALUE_TAG, extendedRequest, OP_TAG } from '@charge/ldap';
import { element, octets, sequence } from '@charge/wire/ber';
import { unlessEmpty, type OpDefinition } from './definition.ts';

/** RFC 3062. Its optional fields are tagged 0, 1 and 2, in the order of the op's parameters. */
export const passwd: OpDefinition = {
  responseTag: OP_TAG.extendedResponse,
  request({ args }) {
    const fields = args.map((field, index) => unlessEmpty(field, octets(field.chunks(), 0x80 + index)));
    return extendedRequest(EXTENDED_OID.passwordModify, element(EXTENDED_VALUE_TAG, sequence(fields)));
  },
};
