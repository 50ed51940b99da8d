import { listViewControl, listViewResult, type Connection, type ListView, type Response } from '@charge/ldap';
import type { Node } from '@charge/wire/ber';
import type { RequestParts, Series } from './definition.ts';

const HIGHEST_OFFSET = 2 ** 31 - 1;
const MOST_LISTS_REMEMBERED = 16;

/** The context id of each list that a connection has opened. Without it, OpenLDAP sorts anew and soon answers `busy`. */
const contextIds = new WeakMap<Connection, Map<string, Buffer>>();

export function targetOf({ op, scope, items }: RequestParts): ListView['target'] {
  if (op.jumpTo !== undefined) return { value: [scope.bind(op.jumpTo, 'text', items.values).bytes()] };
  const text = scope.bind(op.offset ?? '1', 'text', items.values).text();
  if (/^ *\d+ *$/.test(text) && Number(text) <= HIGHEST_OFFSET) return { offset: Number(text) };
  throw new Error(`the offset "${text.slice(0, 40)}" is not a position in a list, such as 1`);
}

/** Asks for one window of a sorted list. */
export async function viewList(
  series: Series,
  request: Node,
  window: { before: number; after: number },
): Promise<Response> {
  const parts = series.parts();
  const list = JSON.stringify([parts.args.slice(0, 3).map((argument) => argument.text()), parts.op.sort]);
  const known = contextIds.get(series.connection) ?? new Map<string, Buffer>();
  contextIds.set(series.connection, known);
  const view = listViewControl({ ...window, target: targetOf(parts), contextId: known.get(list) });
  const response = await series.send(request, [view]);
  const contextId = listViewResult(response)?.contextId;
  known.delete(list);
  if (contextId) known.set(list, contextId);
  if (known.size > MOST_LISTS_REMEMBERED) known.delete(known.keys().next().value as string);
  return response;
}
