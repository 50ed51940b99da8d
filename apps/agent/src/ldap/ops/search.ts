import { OP_TAG, TAG } from '@charge/ldap/ber/tags';
import { boolean, deferred, element, integer, octets, sequence, type Node } from '@charge/ldap/ber/template';
import { pagingControl, pagingCookie, sortControl } from '@charge/ldap/protocol/controls';
import type { Response } from '@charge/ldap/protocol/response';
import { parseFilter } from '@charge/ldap/syntax/filter';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import { parseScope } from '@charge/ldap/syntax/scope';
import { derived, type OpDefinition, type RequestParts } from './definition.ts';
import type { RequestSeries } from './request-series.ts';

const DEREF = { never: 0, search: 1, find: 2, always: 3 };

function scopeOf(text: string): Node {
  const scope = parseScope(text);
  if (scope === undefined) throw new Error(`"${text}" is not a scope`);
  return integer(scope, TAG.enumerated);
}

/** A lone `*` goes as an empty list, which means the same and is all that LDAP version 2 knows. */
function attributeList(text: string): Node {
  const names = text
    .split(',')
    .map((name) => name.trim())
    .filter((name) => name !== '');
  return sequence(names.join() === '*' ? [] : names.map((name) => octets(name)));
}

function request({ op, args: [base, scope, filter, attributes] }: RequestParts): Node {
  return element(
    OP_TAG.searchRequest,
    octets(base.chunks()),
    derived(scope, scopeOf),
    integer(DEREF[op.deref ?? 'never'], TAG.enumerated),
    integer(op.sizeLimit ?? 0),
    integer(op.timeLimitSeconds ?? 0),
    boolean(op.typesOnly ?? false),
    filter.isWholeData ? deferred(() => parseFilter(filter.text())) : parseFilter(filter.chunks()),
    derived(attributes, attributeList),
  );
}

async function pagedSearch(series: RequestSeries, pageSize: number): Promise<Response> {
  for (let cookie: Uint8Array = new Uint8Array(); ;) {
    const response = await series.send(request(series.parts()), [pagingControl(pageSize, cookie)]);
    if (response.code === RESULT.success || response.code === RESULT.sizeLimitExceeded) series.pages++;
    if (response.code !== RESULT.success) return response;
    cookie = pagingCookie(response);
    if (cookie.length === 0) return response;
  }
}

export const search: OpDefinition = {
  responseTag: OP_TAG.searchDone,
  request,
  controls: ({ sort }) => (sort ? [sortControl(sort)] : []),
  series: ({ pageSize }) => (pageSize ? (series) => pagedSearch(series, pageSize) : undefined),
};
