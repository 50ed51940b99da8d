// Asks a server whether it is a domain controller, and under which name (MS-ADTS, section 3.1.1.3.2).
import type { Controller } from '@charge/auth';
import { AuthError } from '@charge/auth/config';
import { boolean, element, integer, octets, sequence, TAG, Template } from '@charge/wire/ber';
import { allOf, readAttribute } from '../protocol/ber-fields.ts';
import { OP_TAG } from '../protocol/tags.ts';
import type { Response } from '../protocol/response.ts';
import { parseFilter } from '../syntax/filter.ts';
import { isClientSide, RESULT, resultName } from '../syntax/result-codes.ts';
import type { Connection } from '../wire/connection.ts';
import { AwaitedRequest } from '../wire/pending-request.ts';

const ATTRIBUTES = ['dnsHostName', 'ldapServiceName'];
const NONE = integer(0, TAG.enumerated);
const REQUEST = element(
  OP_TAG.searchRequest,
  ...[octets(''), NONE, NONE, integer(0), integer(0), boolean(false)],
  parseFilter('(objectClass=*)'),
  sequence(ATTRIBUTES.map((name) => octets(name))),
);

/** Undefined for any other server, and for one that hides its root DSE. Throws an AuthError if it cannot answer now. */
export async function askController(connection: Connection, timeoutMs: number): Promise<Controller | undefined> {
  let values: (string | undefined)[] = [];
  const { code, message } = await new Promise<Response>((resolve) => {
    const request = new AwaitedRequest(OP_TAG.searchDone, timeoutMs, resolve);
    request.onMessage = (tag, reader) => {
      if (tag !== OP_TAG.searchEntry) return;
      const entry = reader.enter(tag);
      entry.skip();
      const found = allOf(entry.enter(), readAttribute);
      values = ATTRIBUTES.map((wanted) =>
        found.find(([name]) => name.toLowerCase() === wanted.toLowerCase())?.[1][0]?.toString(),
      );
    };
    connection.send(request, new Template(REQUEST));
  });
  if (isClientSide(code) || code === RESULT.busy || code === RESULT.unavailable) {
    const failure = code === RESULT.timeout ? 'timeout' : isClientSide(code) ? 'unreachable' : 'unavailable';
    throw new AuthError(failure, `cannot read the server's own name from its root DSE: ${message || resultName(code)}`);
  }
  const [host = '', serviceName = ''] = values;
  if (!/^[\w.-]{1,255}$/.test(host)) return undefined;
  // Such as example.com:dc1$@EXAMPLE.COM.
  return { service: `ldap/${host}`, realm: /@([\w.-]{1,255})$/.exec(serviceName)?.[1] };
}
