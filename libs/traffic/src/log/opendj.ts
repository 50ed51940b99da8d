// The access logs of OpenDJ and its relatives: OpenDS, ForgeRock DS, PingDS, Oracle Unified Directory, PingDirectory.
import {
  abandon,
  attributeNames,
  extendedRequest,
  leftOut,
  loggedControls,
  other,
  searchRequest,
  unbind,
  UNREADABLE,
  type Happening,
  type LogRecord,
  type Request,
} from './events.ts';
import { fieldsOf, textOf, textsOf, wholeOf, type Fields } from './json-fields.ts';
import type { Timing } from './outcome.ts';

const WRITES = { MODIFY: 'modify', ADD: 'add', DELETE: 'delete', MODIFYDN: 'rename', MODDN: 'rename' } as const;

/** What stands before `conn=` on a line of text. */
export const OPENDJ_VERB =
  /\] (CONNECT|DISCONNECT|BIND|UNBIND|SEARCH|COMPARE|ADD|DELETE|MODIFY|MODIFYDN|MODDN|EXTENDED|ABANDON)(?: ([A-Z-]+))? ((?:\w+=\S+ )*)$/;
// Quotes inside a value are not escaped, so a value ends at the quote before the next field.
const FIELD = /(filter)="(\(.*?\))"(?= |$)|(\w+)=(?:"((?:[^\\]|\\.)*?)"(?= [a-z]\w*(?:[= ]|$)|$)|(\S*))/gi;

// OpenDJ writes the word alone, after the number of entries. PingDirectory writes `unindexed=true`.
const UNINDEXED = / nentries=\d+ (?:[^\s"]+ )*unindexed(?: |$)/;
const UNITS_PER_MS = new Map<unknown, number>([
  ['MILLISECONDS', 1],
  ['NANOSECONDS', 1e6],
]);

/** PingDirectory's times are in milliseconds, and its `etime` leaves out its `qtime`. */
function pingTiming(fields: Fields): Timing {
  const [workMs, queuedMs] = [fields.etime, fields.qtime].map((text) =>
    /^\d{1,12}(\.\d+)?$/.test(String(text)) ? Number(text) : undefined,
  );
  return { elapsedMs: workMs === undefined ? undefined : workMs + (queuedMs ?? 0), queuedMs, workMs };
}

function jsonTiming(response: Fields): Timing {
  const units = UNITS_PER_MS.get(response.elapsedTimeUnits);
  if (units === undefined) return {};
  const [elapsedMs, queuedMs, workMs] = [
    response.elapsedTime,
    response.elapsedQueueingTime,
    response.elapsedProcessingTime,
  ]
    .map(wholeOf)
    .map((time) => time && time / units);
  return { elapsedMs, queuedMs, workMs, resolutionMs: units === 1 ? 1 : undefined };
}

/** The fields have the names of the text format. */
function requestOf(verb: string, fields: Fields): Request | undefined {
  const dn = textOf(fields.dn);
  switch (verb) {
    case 'SEARCH': {
      const [base, filter] = [textOf(fields.base) ?? dn, textOf(fields.filter)];
      if (base === undefined || filter === undefined) return undefined;
      const attributes = attributeNames(textsOf(fields.attrs));
      const scope = textOf(fields.scope) ?? '';
      return searchRequest({ type: 'search', dn: base, scope, deref: 0, filter, attributes, usualWatch: 'psearch' });
    }
    case 'BIND': {
      const type = textOf(fields.type ?? fields.authType);
      if (type === undefined) return undefined;
      const named = textOf(fields.mechanism ?? fields.saslMechanism) ?? /mechanism=(\S+)/.exec(type)?.[1];
      return { type: 'bind', dn: dn ?? '', mechanism: /^SASL/i.test(type) ? (named ?? '') : undefined };
    }
    case 'COMPARE':
      return dn === undefined ? undefined : { type: 'compare', dn, attribute: textOf(fields.attr) ?? '' };
    case 'EXTENDED': {
      const oid = textOf(fields.oid ?? fields.requestOID);
      return oid === undefined ? undefined : extendedRequest(oid);
    }
    default:
      return dn !== undefined && Object.hasOwn(WRITES, verb)
        ? { type: WRITES[verb as keyof typeof WRITES], dn }
        : undefined;
  }
}

function happeningsOf(verb: string, fields: Fields, op: number, timing: Timing, secondsAgo = 0): Happening[] {
  const client = textOf(fields.from ?? fields.requesterIP);
  if (verb === 'CONNECT') return [{ kind: 'open', isTls: /^LDAPS|TLS/.test(textOf(fields.protocol) ?? ''), client }];
  if (verb === 'TLS') return [{ kind: 'tls' }];
  if (verb === 'DISCONNECT') return [{ kind: 'close' }];
  if (verb === 'UNBIND') return [unbind()];
  if (verb === 'ABANDON') {
    const target = wholeOf(fields.idToAbandon);
    return [target === undefined ? other() : abandon(op - (wholeOf(fields.msgID) ?? 0) + target)];
  }
  const result = wholeOf(fields.result ?? fields.resultCode);
  const request = requestOf(verb, fields);
  if (request) request.controls = loggedControls(textsOf(fields.requestControls));
  if (result === undefined) return [{ kind: 'request', request: request ?? leftOut(UNREADABLE), client }];
  const proxyAs = verb === 'BIND' ? undefined : textOf(fields.authzDN);
  const entries = wholeOf(fields.nentries ?? fields.entriesReturned);
  return [
    ...(request ? [{ kind: 'request' as const, request, isRepeated: true, secondsAgo, client }] : []),
    ...(proxyAs ? [{ kind: 'details' as const, details: { proxyAs } }] : []),
    {
      kind: 'result',
      outcome: { result, entries, boundAs: textOf(fields.authDN), ...timing },
      indexNotes: fields.unindexed === 'true' ? [{ kind: 'unindexed' }] : undefined,
      bareTime: fields.resultCode === undefined ? wholeOf(fields.etime) : undefined,
    },
  ];
}

/** `at` is where `conn=` stands, and `head` is the match of OPENDJ_VERB. */
export function readOpenDjLine(line: string, at: number, head: RegExpExecArray): LogRecord | undefined {
  const [, verb, part = 'RES', before] = head;
  const fields: Fields = Object.create(null);
  for (const [, isFilter, filter, name, quoted, bare] of line.slice(at).matchAll(FIELD)) {
    fields[isFilter ?? name] ??= filter ?? quoted ?? bare;
  }
  // Changes that come by replication are no client's requests.
  if (wholeOf(fields.conn) === undefined || line.includes(' type=synchronization', at)) return undefined;
  const op = wholeOf(fields.op) ?? -1;
  if (UNINDEXED.test(line)) fields.unindexed = 'true';
  // OpenDJ adds the port even to an IPv6 address without brackets. PingDirectory has the address alone, in quotes.
  if (verb === 'CONNECT' && !line.includes(' from="', at)) fields.from = textOf(fields.from)?.replace(/:\d+$/, '');
  const timing = fields.resultCode === undefined ? {} : pingTiming(fields);
  return {
    connection: `${/instanceName=\S+ /.exec(before)?.[0] ?? ''}${fields.conn}`,
    op,
    prefix: line.slice(0, head.index + '] '.length),
    server: 'opendj',
    happenings: /^RE(Q|S|QUEST|SULT)$/.test(part) ? happeningsOf(verb, fields, op, timing) : [other()],
  };
}

/** Version 3 keeps LDAP's fields under `ldap`. Later versions have them in `request` and `response`. */
export function readOpenDjJson(record: Fields): LogRecord | undefined {
  const response = fieldsOf(record.response);
  const all = { ...fieldsOf(record.ldap), ...response, ...fieldsOf(record.request) };
  const [id, messageId] = [wholeOf(all.connId), wholeOf(all.msgId)];
  if (id === undefined || all.opType === 'sync' || all.protocol === 'internal') return undefined;
  const op = (messageId ?? 0) - 1;
  // A text in earlier versions, and an object in later ones.
  const told = all.additionalItems ?? all.items;
  const items = textOf(told)?.split(/[\s;,]/) ?? Object.keys(fieldsOf(told));
  const fields = {
    ...all,
    unindexed: String(items.includes('unindexed')),
    from: fieldsOf(record.client).ip,
    msgID: messageId,
    result: response.statusCode,
    requestControls: all.reqControls ?? all.controls,
    authDN: record.userId,
    authzDN: record.runAs,
  };
  const unitsPerSecond = response.elapsedTimeUnits === 'NANOSECONDS' ? 1e9 : 1e3;
  const secondsAgo = (wholeOf(response.elapsedTime) ?? 0) / unitsPerSecond;
  return {
    connection: `${textOf(fieldsOf(record.server).ip) ?? ''} ${id}`,
    op,
    prefix: `[${textOf(record.timestamp) ?? ''}] `,
    server: 'opendj',
    happenings: happeningsOf(textOf(all.operation) ?? '', fields, op, jsonTiming(response), secondsAgo),
  };
}
