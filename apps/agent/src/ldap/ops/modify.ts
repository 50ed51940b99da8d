import { OP_TAG, TAG } from '@charge/ldap/ber/tags';
import { element, integer, octets, sequence } from '@charge/ldap/ber/template';
import { valueOf } from './attribute-value.ts';
import { unlessEmpty, word, type OpDefinition } from './definition.ts';

const MODE = { add: 0, delete: 1, replace: 2, increment: 3 };

export const modify: OpDefinition = {
  responseTag: OP_TAG.modifyResponse,
  request({ op: { mode = 'replace' }, args: [dn, attribute, value] }) {
    // To replace or delete with no value is to remove the attribute.
    const sent = octets(valueOf(attribute, value).chunks());
    const values = element(TAG.set, mode === 'replace' || mode === 'delete' ? unlessEmpty(value, sent) : sent);
    const change = sequence([integer(MODE[mode], TAG.enumerated), sequence([octets(word(attribute)), values])]);
    return element(OP_TAG.modifyRequest, octets(dn.chunks()), sequence([change]));
  },
};
