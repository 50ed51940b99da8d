import { OP_TAG } from '@charge/ldap/protocol/tags';
import { EXTENDED_OID, extendedRequest } from '@charge/ldap/protocol/extended';
import type { OpDefinition } from './definition.ts';

/** RFC 4532 */
export const whoami: OpDefinition = {
  responseTag: OP_TAG.extendedResponse,
  request: () => extendedRequest(EXTENDED_OID.whoAmI),
};
