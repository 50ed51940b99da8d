// One line of OpenLDAP's `stats` log, or of the access log of 389 DS or Oracle's DSEE. The three share a grammar.
import { LOCAL_SOCKET } from './address.ts';
import { Cursor } from './cursor.ts';
import {
  abandon,
  attributeNames,
  extendedRequest,
  INTERMEDIATE_TAG,
  leftOut,
  other,
  searchRequest,
  sortKeys,
  synchronizing,
  unbind,
  UNREADABLE,
  type Details,
  type Happening,
  type LogRecord,
  type Request,
  type ServerKind,
} from './events.ts';
import { millisecondsAt, notesOf389, readElapsed } from './figures.ts';
import type { Outcome } from './outcome.ts';
import { remembered } from './remembered.ts';

const WRITES = { MOD: 'modify', ADD: 'add', DEL: 'delete', MODRDN: 'rename' } as const;

const DN = String.raw`"((?:[^"\\]|\\.)*)"`;
// A quote in a filter is not escaped, but a parenthesis in a value is.
const SEARCH = new RegExp(
  String.raw`^base=${DN} scope=(\d)(?: deref=(\d))? filter="(\(.*?\))"(?: attrs=(?:ALL|"([^"]*)"?)|$|(?= ))(.*)`,
);
const ENTRY = new RegExp(String.raw`^\w+ dn=${DN}(?: (method|mech|attr)="?([^\s"]+))?(.*)`);
const AUTHZID = new RegExp(String.raw` authzid=${DN}`);
const SASL_USER = new RegExp(String.raw`^BIND authcid=${DN}`);
// BEFORE:AFTER:OFFSET:COUNT or BEFORE:AFTER:VALUE, and then the position that the server found.
const VIEW = /^VLV (\d{1,9}:\d{1,9}):(?:(\d{1,9}):\d+|(.*?))(?: (\d{1,9}):\d+ \(\d+\))?$/;

/** The most digits that a number holds exactly. */
const MOST_DIGITS = 15;

const namesIn = remembered((list) => attributeNames(list.split(' ')));

const request = (made: Request): Happening => ({ kind: 'request', request: made });
const details = (told: Details): Happening => ({ kind: 'details', details: told });

function withOptions(made: Request, rest: string): Request {
  if (rest === '') return made;
  if (rest.includes(' options=persistent')) made.watch = 'psearch';
  made.proxyAs = AUTHZID.exec(rest)?.[1];
  return made;
}

function readSearch(text: string, isDsee: boolean): Request {
  const [, dn, scope, deref = 0, filter, names, rest] = SEARCH.exec(text) ?? [];
  if (dn === undefined) return leftOut(UNREADABLE);
  const attributes = names === undefined ? [] : namesIn(names);
  const usualWatch = isDsee ? 'psearch' : 'syncrepl';
  return withOptions(
    searchRequest({ type: 'search', dn, scope, deref: Number(deref), filter, attributes, usualWatch }),
    rest,
  );
}

function readBind(dn: string, field: string, value: string, rest: string): Happening {
  // slapd logs a successful bind a second time, with its mechanism.
  if (field === 'mech') return value === 'SIMPLE' ? other() : details({ mechanism: value, boundAs: dn });
  if (field !== 'method') return request(leftOut(UNREADABLE));
  if (value === '128') return request({ type: 'bind', dn });
  if (value !== '163' && value !== 'sasl') return request(leftOut(UNREADABLE));
  return request({ type: 'bind', dn, mechanism: / mech=([\w-]{1,20})/.exec(rest)?.[1] ?? '' });
}

function readAboutEntry(verb: 'BIND' | 'CMP' | 'PROXYAUTHZ' | keyof typeof WRITES, text: string): Happening {
  if (!text.startsWith('dn=', verb.length + 1)) {
    const user = SASL_USER.exec(text)?.[1];
    return user ? details({ user }) : other();
  }
  const [, dn, field, value, rest] = ENTRY.exec(text) ?? [];
  if (verb === 'PROXYAUTHZ') return details({ proxyAs: dn });
  if (dn === undefined) return request(leftOut(UNREADABLE));
  if (verb === 'BIND') return readBind(dn, field, value, rest);
  if (verb !== 'CMP') return request(withOptions({ type: WRITES[verb], dn }, rest));
  return request(field === 'attr' ? withOptions({ type: 'compare', dn, attribute: value }, rest) : leftOut(UNREADABLE));
}

/** The cursor is after the word RESULT. */
function readResult(cursor: Cursor, isDsee: boolean): Happening {
  const outcome: Outcome = {
    result: -1,
    entries: undefined,
    elapsedMs: undefined,
    queuedMs: undefined,
    workMs: undefined,
    page: undefined,
    boundAs: undefined,
  };
  let letters: string[] | undefined;
  while (cursor.take(' ')) {
    if (cursor.take('err=')) outcome.result = cursor.whole(9) ?? -1;
    else if (cursor.take('tag=')) {
      if (cursor.whole(9) === INTERMEDIATE_TAG && outcome.result === 0) return synchronizing();
    } else if (cursor.take('nentries=')) outcome.entries = cursor.whole(9);
    else if (cursor.take('etime=')) readElapsed(outcome, cursor);
    else if (cursor.take('wtime=') || cursor.take('qtime=')) outcome.queuedMs = millisecondsAt(cursor);
    else if (cursor.take('optime=')) outcome.workMs = millisecondsAt(cursor);
    else if (cursor.take('notes=')) letters = cursor.word().split(',');
    else if (cursor.take('pr_cookie=')) outcome.page = cursor.word() === '-1' ? 'last' : 'earlier';
    // slapd's `text=` and the `dn=` of the others come last, and may hold anything.
    else if (cursor.take('text=')) break;
    else if (cursor.take('dn="')) {
      if (cursor.text.endsWith('"')) outcome.boundAs = cursor.text.slice(cursor.at, -1);
      break;
    }
    if (!cursor.isAtEndOfWord) cursor.word();
  }
  if (outcome.result < 0) return other();
  // Older versions log no cookie.
  if (letters?.includes('P')) outcome.page ??= 'last';
  // DSEE has one letter for what 389 DS has since divided into A and U.
  const indexNotes = letters && notesOf389(isDsee ? (letters.includes('U') ? ['A'] : []) : letters);
  return { kind: 'result', outcome, indexNotes };
}

function readView(text: string): Happening {
  const [, window, offset, jumpTo, position] = VIEW.exec(text) ?? [];
  if (window === undefined) return other();
  if (offset === undefined) return details({ view: { window, jumpTo } });
  // The position is the better of the two: 389 DS logs the offset from 0, and with a count it is a fraction of the list.
  return details({ view: { window, offset: Number(position) || Number(offset) || 1 } });
}

function readAbandon(text: string): Happening {
  const [, op, messageId] = / (?:targetop=(\d+)|msg(?:id)?=(\d+))/.exec(text) ?? [];
  return abandon(op === undefined ? Number(messageId ?? 0) - 1 : Number(op));
}

function readAboutConnection(text: string): Happening {
  if (/^(fd=\d+ (closed|Disconnect)|clos(ed|ing)\b)/.test(text)) return { kind: 'close' };
  const opened = /^fd=\d+ (?:ACCEPT|slot=\d+ (\w+ )?(?:local )?connection) from (?:IP=)?(\S*)/.exec(text);
  if (opened) {
    const [, protocol, client] = opened;
    const isTls = protocol === 'SSL ' || protocol === 'LDAPS ';
    return { kind: 'open', isTls, client: client.startsWith('PATH=') ? LOCAL_SOCKET : client };
  }
  return /^(fd=\d+ TLS established|(SSL|TLS)[\d.v]* \d+-bit)/.test(text) ? { kind: 'tls' } : other();
}

function readAboutOperation(cursor: Cursor, isDsee: boolean): Happening {
  if (cursor.take('RESULT') || cursor.take('SEARCH RESULT')) return readResult(cursor, isDsee);
  if (cursor.take('SRCH '))
    return cursor.take('attr=')
      ? { kind: 'attributes', names: namesIn(cursor.rest) }
      : request(readSearch(cursor.rest, isDsee));
  const text = cursor.rest;
  const verb = cursor.word();
  switch (verb) {
    case 'BIND':
    case 'CMP':
    case 'MOD':
    case 'ADD':
    case 'DEL':
    case 'MODRDN':
    case 'PROXYAUTHZ':
      return readAboutEntry(verb, text);
    case 'UNBIND':
    case 'UNBIND,':
      return unbind();
    case 'EXT':
      return request(extendedRequest(/oid="?([\d.]+)/.exec(text)?.[1]));
    case 'ABANDON':
      return readAbandon(text);
    case 'SORT':
      return details({ sort: sortKeys(text) });
    case 'VLV':
      return readView(text);
    case 'syncprov_op_search:':
      return text.includes('persistent search') ? synchronizing() : other();
    default:
      return readAboutConnection(text);
  }
}

/** Only 389 DS starts a result with `err=`, and only slapd has ACCEPT. `start` is where the record's own words begin. */
function serverOf({ kind }: Happening, line: string, start: number): ServerKind | undefined {
  if (kind === 'result') return line[start + 'RESULT '.length] === 'e' ? '389-ds' : 'openldap';
  return kind !== 'open' ? undefined : line.includes(' ACCEPT ', start) ? 'openldap' : '389-ds';
}

/** `prefix` is what stands before `conn=`. */
export function readStatsLine(line: string, prefix: string): LogRecord | undefined {
  const cursor = new Cursor(line, prefix.length + 'conn='.length);
  const connection = cursor.whole(MOST_DIGITS);
  // 389 DS's own operations read conn=Internal or "conn=5 (Internal) op=…", and so have no number or no op.
  if (connection === undefined || !cursor.take(' ')) return undefined;
  const op = !cursor.take('op=') ? undefined : cursor.take('-1') ? -1 : cursor.whole(MOST_DIGITS);
  const hasOp = op !== undefined && cursor.take(' ');
  const isDsee = hasOp && cursor.take('msgId=');
  if (isDsee) cursor.word();
  while (isDsee && (cursor.take(' -') || cursor.take(' ')));
  const start = cursor.at;
  const happening = hasOp ? readAboutOperation(cursor, isDsee) : readAboutConnection(cursor.rest);
  const server = isDsee ? 'dsee' : serverOf(happening, line, start);
  return { connection, op: hasOp ? op : -1, prefix, server, happenings: [happening] };
}
