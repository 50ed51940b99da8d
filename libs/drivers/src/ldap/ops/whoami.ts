import { EXTENDED_OID, extendedRequest, OP_TAG } from '@charge/ldap';
import type { OpDefinition } from './definition.ts';

/** RFC 4532 */
export const whoami: OpDefinition = {
  responseTag: OP_TAG.extendedResponse,
  request: () => extendedRequest(EXTENDED_OID.whoAmI),
};
