// One record of 389 DS's access log in its JSON format.
import {
  abandon,
  attributeNames,
  extendedRequest,
  INTERMEDIATE_TAG,
  leftOut,
  loggedControls,
  other,
  searchRequest,
  sortKeys,
  synchronizing,
  unbind,
  UNREADABLE,
  type Happening,
  type LogRecord,
  type Request,
} from './events.ts';
import { notesOf389, outcomeOf } from './figures.ts';
import { fieldsOf, textOf, textsOf, wholeOf, type Fields } from './json-fields.ts';

const WRITES = { MODIFY: 'modify', ADD: 'add', DELETE: 'delete', MODRDN: 'rename' } as const;

function requestOf(record: Fields): Request | undefined {
  const { operation } = record;
  const dn = textOf(record.target_dn);
  switch (operation) {
    case 'SEARCH': {
      const [base, filter] = [textOf(record.base_dn), textOf(record.filter)];
      if (base === undefined || filter === undefined || base.endsWith('...')) return leftOut(UNREADABLE, 'search');
      const attributes = attributeNames(textsOf(record.attrs));
      const watch = record.psearch === true ? 'psearch' : undefined;
      const scope = textOf(record.scope) ?? '';
      return searchRequest({
        type: 'search',
        dn: base,
        scope,
        deref: 0,
        filter,
        attributes,
        watch,
        usualWatch: 'syncrepl',
      });
    }
    case 'BIND': {
      const isSasl = record.mech !== undefined || /^(sasl|163)$/i.test(textOf(record.method) ?? '');
      return {
        type: 'bind',
        dn: textOf(record.bind_dn) ?? '',
        mechanism: isSasl ? (textOf(record.mech) ?? '') : undefined,
      };
    }
    case 'COMPARE':
      return dn === undefined
        ? leftOut(UNREADABLE, 'compare')
        : { type: 'compare', dn, attribute: textOf(record.cmp_attr) ?? '' };
    case 'MODIFY':
    case 'ADD':
    case 'DELETE':
    case 'MODRDN':
      return dn === undefined ? leftOut(UNREADABLE, WRITES[operation]) : { type: WRITES[operation], dn };
    case 'EXTENDED_OP':
      return extendedRequest(textOf(record.oid));
    default:
      return undefined;
  }
}

function viewOf(record: Fields): Happening {
  const asked = fieldsOf(record.vlv_request);
  const window = `${wholeOf(asked.request_before_count) ?? 0}:${wholeOf(asked.request_after_count) ?? 0}`;
  const jumpTo = textOf(asked.request_value) || undefined;
  const position = wholeOf(fieldsOf(record.vlv_response).response_target_position);
  const view = jumpTo ? { window, jumpTo } : { window, offset: position || wholeOf(asked.request_index) || 1 };
  const sort = sortKeys(textOf(asked.request_sort) ?? '');
  return { kind: 'details', details: sort ? { view, sort } : { view } };
}

function resultOf(record: Fields): Happening {
  const letters = [record.notes].flat().map((note) => textOf(fieldsOf(note).note));
  const cookie = record.pr_cookie ?? (letters.includes('P') ? -1 : undefined);
  const times = [record.etime, record.wtime, record.optime].map(textOf);
  const outcome = outcomeOf(wholeOf(record.err) ?? 0, wholeOf(record.nentries), ...times);
  outcome.page = cookie === undefined ? undefined : cookie === -1 ? 'last' : 'earlier';
  outcome.boundAs = textOf(record.bind_dn);
  return { kind: 'result', outcome, indexNotes: notesOf389(letters) };
}

function happeningOf(record: Fields): Happening {
  const request = requestOf(record);
  if (request) {
    request.proxyAs = textOf(record.authzid);
    request.controls = loggedControls(textsOf([record.request_controls].flat().map((one) => fieldsOf(one).oid)));
    return { kind: 'request', request };
  }
  switch (record.operation) {
    case 'RESULT':
      return record.tag === INTERMEDIATE_TAG ? synchronizing() : resultOf(record);
    case 'CONNECTION':
      return { kind: 'open', isTls: record.tls === true, client: textOf(record.client_ip) };
    case 'TLS_INFO':
      return { kind: 'tls' };
    case 'UNBIND':
      return unbind();
    case 'DISCONNECT':
      return { kind: 'close' };
    case 'ABANDON':
      return abandon(wholeOf(record.target_op) ?? (wholeOf(record.msgid) ?? 0) - 1);
    case 'SORT':
      return { kind: 'details', details: { sort: sortKeys(textOf(record.sort_attrs) ?? '') } };
    case 'VLV':
      return viewOf(record);
    default:
      return other();
  }
}

export function read389Json(record: Fields): LogRecord | undefined {
  const id = wholeOf(record.conn_id);
  if (id === undefined || record.internal_op === true) return undefined;
  return {
    // The key adds the time at which the connection was opened.
    connection: textOf(record.key) ?? String(id),
    op: wholeOf(record.op_id) ?? -1,
    prefix: `[${textOf(record.local_time) ?? ''}] `,
    server: '389-ds',
    happenings: [happeningOf(record)],
  };
}
