import { boolean, DecodingError, deferred, element, integer, octets, sequence, TAG, type Node } from '@charge/wire/ber';
import { OP_TAG, pagingControl, pagingCookie, sortControl, type Response } from '@charge/ldap';
import { parseFilter, parseScope, RESULT } from '@charge/ldap/syntax';
import { Argument } from '@charge/plan/values';
import { derived, type OpDefinition, type RequestParts, type Series } from './definition.ts';
import type { EntryInspector, PartialEntry } from './entry-inspector.ts';
import { viewList } from './list-view.ts';

const DEREF = { never: 0, search: 1, find: 2, always: 3 };

function scopeOf(text: string): Node {
  const scope = parseScope(text);
  if (scope === undefined) throw new Error(`"${text}" is not a scope`);
  return integer(scope, TAG.enumerated);
}

/** A lone `*` goes as an empty list, which means the same and is all that LDAP version 2 knows. */
function attributeList(text: string, stamp: string | undefined): Node {
  const names = text
    .split(',')
    .map((name) => name.trim())
    .filter((name) => name !== '');
  if (names.length === 0 || names.join() === '*') return sequence([]);
  // A watch cannot time a change without its stamp.
  const lacksStamp = stamp !== undefined && !names.some((name) => name.toLowerCase() === stamp.toLowerCase());
  const wanted = lacksStamp ? [...names.filter((name) => name !== '1.1'), stamp] : names;
  return sequence(wanted.map((name) => octets(name)));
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
    derived(attributes, (text) => attributeList(text, op.stamp)),
  );
}

async function readPages(series: Series, pageSize: number): Promise<Response> {
  for (let cookie: Uint8Array = new Uint8Array(); ;) {
    const response = await series.send(request(series.parts()), [pagingControl(pageSize, cookie)]);
    if (response.code === RESULT.success || response.code === RESULT.sizeLimitExceeded) series.pages++;
    if (response.code !== RESULT.success) return response;
    cookie = pagingCookie(response);
    if (cookie.length === 0) return response;
  }
}

/** Fetches the rest of an entry's values (MS-ADTS, section 3.1.1.3.1.3.3). Returns a response only for a failure. */
async function readRanges(series: Series, partial: PartialEntry): Promise<Response | undefined> {
  while (partial.ranges.size > 0) {
    const asked = partial.ranges;
    partial.ranges = new Map();
    const attributes = [...asked].map(([attribute, first]) => `${attribute};range=${first}-*`).join();
    const args = [partial.dn, 'base', '', attributes].map((text) => new Argument([text], 'text'));
    const response = await series.send(request({ ...series.parts(), args }), [], { isFollowUp: true });
    if (response.code !== RESULT.success) return response;
    series.pages++;
    if ([...partial.ranges].some(([attribute, first]) => first <= (asked.get(attribute) ?? 0))) {
      throw new DecodingError('the server sent the same range of values again');
    }
  }
  return undefined;
}

async function completeEntries(series: Series, inspector: EntryInspector): Promise<Response | undefined> {
  const { entries } = series;
  for (const partial of inspector.partialEntries?.splice(0) ?? []) {
    inspector.completing = partial;
    const failure = await readRanges(series, partial);
    inspector.completing = undefined;
    series.entries = entries;
    if (failure) return failure;
    inspector.judge(partial.checks);
  }
  return undefined;
}

async function searchInSteps(series: Series): Promise<Response> {
  const { pageSize, window } = series.parts().op;
  let response: Response;
  if (pageSize) response = await readPages(series, pageSize);
  else if (window) response = await viewList(series, request(series.parts()), window);
  else response = await series.send(request(series.parts()));
  const hasEntries = response.code === RESULT.success || response.code === RESULT.sizeLimitExceeded;
  return (hasEntries && series.inspector && (await completeEntries(series, series.inspector))) || response;
}

export const search: OpDefinition = {
  responseTag: OP_TAG.searchDone,
  request,
  controls: ({ sort }) => (sort ? [sortControl(sort)] : []),
  series: ({ pageSize, window, ranges }) => (pageSize || window || ranges ? searchInSteps : undefined),
};
