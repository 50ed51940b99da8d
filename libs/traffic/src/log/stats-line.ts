// One line of OpenLDAP's `stats` log, or of the access log of 389 DS or Oracle's DSEE. The three share a grammar.
import { LOCAL_SOCKET } from './address.ts';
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
import { digitsIn, notesOf389, outcomeOf } from './figures.ts';
import { remembered } from './remembered.ts';

const TYPES = { BIND: 'bind', CMP: 'compare', MOD: 'modify', ADD: 'add', DEL: 'delete', MODRDN: 'rename' } as const;

// 389 DS's own operations read conn=Internal or "conn=5 (Internal) op=…", and so have no head or no op.
const HEAD = /conn=\d{1,15} (?:op=(?:-1|\d{1,10}) (?:msgId=-?\d+ - +)?)?/y;
const DN = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
// A quote in a filter is not escaped, but a parenthesis in a value is.
const SEARCH = new RegExp(
  String.raw`^SRCH base=${DN} scope=(\d)(?: deref=(\d))? filter="(\(.*?\))"(?: attrs=(?:ALL|"([^"]*)"?)|$|(?= ))(.*)`,
);
const ENTRY = new RegExp(String.raw`^\w+ dn=${DN}(?: (method|mech|attr)="?([^\s"]+))?(.*)`);
const AUTHZID = new RegExp(String.raw` authzid=${DN}`);
// The figures in their usual order, which one pattern reads much sooner than a search for each.
const RESULT =
  /^(?:SEARCH )?RESULT (?:\S+ )?err=(\d{1,9})(?: tag=\d+)?(?: nentries=(\d{1,9}))?(?: [qw]time=([^ ]*))?(?: optime=([^ ]*))?(?: etime=([^ ]*))?(?: nentries=(\d{1,9}))?(?: text=.*)?(.*)/s;
const INTERMEDIATE_RESULT = new RegExp(`^RESULT err=0 tag=${INTERMEDIATE_TAG} `);
const SASL_USER = new RegExp(String.raw`^BIND authcid=${DN}`);
// BEFORE:AFTER:OFFSET:COUNT or BEFORE:AFTER:VALUE, and then the position that the server found.
const VIEW = /^VLV (\d{1,9}:\d{1,9}):(?:(\d{1,9}):\d+|(.*?))(?: (\d{1,9}):\d+ \(\d+\))?$/;

const namesIn = remembered((list) => attributeNames(list.split(' ')));

const request = (made: Request): Happening => ({ kind: 'request', request: made });
const details = (told: Details): Happening => ({ kind: 'details', details: told });

function withOptions(made: Request, rest: string): Request {
  if (rest === '') return made;
  if (rest.includes(' options=persistent')) made.watch = 'psearch';
  made.proxyAs = AUTHZID.exec(rest)?.[1];
  return made;
}

/** `match` is of SEARCH. */
function readSearch(match: RegExpExecArray, isDsee: boolean): Request {
  const [, dn, scope, deref = '0', filter, names, rest] = match;
  const attributes = names === undefined ? [] : namesIn(names);
  const usualWatch = isDsee ? 'psearch' : 'syncrepl';
  return withOptions(
    searchRequest({ type: 'search', dn, scope, deref: digitsIn(deref), filter, attributes, usualWatch }),
    rest,
  );
}

function readBind(dn: string, field: string, value: string, rest: string): Happening {
  // slapd logs a successful bind a second time, with its mechanism.
  if (field === 'mech') return value === 'SIMPLE' ? other() : details({ mechanism: value, boundAs: dn });
  if (field !== 'method') return request(leftOut(UNREADABLE, 'bind'));
  if (value === '128') return request({ type: 'bind', dn });
  if (value !== '163' && value !== 'sasl') return request(leftOut(UNREADABLE, 'bind'));
  return request({ type: 'bind', dn, mechanism: / mech=([\w-]{1,20})/.exec(rest)?.[1] ?? '' });
}

function readAboutEntry(verb: 'PROXYAUTHZ' | keyof typeof TYPES, text: string): Happening {
  if (!text.startsWith('dn=', verb.length + 1)) {
    const user = SASL_USER.exec(text)?.[1];
    return user ? details({ user }) : other();
  }
  const [, dn, field, value, rest] = ENTRY.exec(text) ?? [];
  if (verb === 'PROXYAUTHZ') return details({ proxyAs: dn });
  if (dn === undefined) return request(leftOut(UNREADABLE, TYPES[verb]));
  if (verb === 'BIND') return readBind(dn, field, value, rest);
  if (verb !== 'CMP') return request(withOptions({ type: TYPES[verb], dn }, rest));
  return request(
    field === 'attr' ? withOptions({ type: 'compare', dn, attribute: value }, rest) : leftOut(UNREADABLE, 'compare'),
  );
}

/** `name` has its space before it and its `=` after it. */
function fieldIn(fields: string, name: string): string | undefined {
  const at = fields === '' ? -1 : fields.indexOf(name);
  if (at < 0) return undefined;
  const space = fields.indexOf(' ', at + name.length);
  return fields.slice(at + name.length, space < 0 ? undefined : space);
}

/** `match` is of RESULT. */
function readResult(match: RegExpExecArray, isDsee: boolean): Happening {
  const [text, result, early, queued, work, elapsed, late, rest] = match;
  if (INTERMEDIATE_RESULT.test(text)) return synchronizing();
  // slapd's `text=` and the `dn=` of the others come last, and may hold anything.
  const last = rest === '' ? -1 : rest.search(/ text=| dn="/);
  const fields = last < 0 ? rest : rest.slice(0, last);
  const entries = early ?? late ?? /^\d{1,9}/.exec(fieldIn(fields, ' nentries=') ?? '')?.[0];
  const outcome = outcomeOf(
    digitsIn(result),
    entries === undefined ? undefined : digitsIn(entries),
    elapsed ?? fieldIn(fields, ' etime='),
    queued ?? fieldIn(fields, ' wtime=') ?? fieldIn(fields, ' qtime='),
    work ?? fieldIn(fields, ' optime='),
  );
  if (last >= 0 && rest[last + 1] === 'd' && rest.endsWith('"'))
    outcome.boundAs = rest.slice(last + ' dn="'.length, -1);
  const [cookie, letters] = [fieldIn(fields, ' pr_cookie='), fieldIn(fields, ' notes=')?.split(',')];
  // Older versions log no cookie.
  if (cookie !== undefined || letters?.includes('P')) outcome.page = (cookie ?? '-1') === '-1' ? 'last' : 'earlier';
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

function readAboutOperation(text: string, isDsee: boolean): Happening {
  let match;
  if ((match = RESULT.exec(text))) return readResult(match, isDsee);
  if ((match = SEARCH.exec(text))) return request(readSearch(match, isDsee));
  const space = text.indexOf(' ');
  const verb = space < 0 ? text : text.slice(0, space);
  switch (verb) {
    case 'SRCH':
      if (!text.startsWith(' attr=', space)) return request(leftOut(UNREADABLE, 'search'));
      return { kind: 'attributes', names: namesIn(text.slice('SRCH attr='.length)) };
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

/** Only 389 DS starts a result with `err=`, and only slapd has ACCEPT. */
function serverOf({ kind }: Happening, text: string): ServerKind | undefined {
  if (kind === 'result') return text['RESULT '.length] === 'e' ? '389-ds' : 'openldap';
  return kind !== 'open' ? undefined : text.includes(' ACCEPT ') ? 'openldap' : '389-ds';
}

/** `prefix` is what stands before `conn=`. */
export function readStatsLine(line: string, prefix: string): LogRecord | undefined {
  HEAD.lastIndex = prefix.length;
  // Groups would cost more than the rest of the line.
  if (!HEAD.test(line)) return undefined;
  const [start, end] = [prefix.length + 'conn='.length, HEAD.lastIndex];
  const space = line.indexOf(' ', start);
  const opEnd = space + 1 < end ? line.indexOf(' ', space + 1) : undefined;
  const op = opEnd === undefined ? NaN : digitsIn(line, space + ' op='.length, opEnd);
  const isDsee = opEnd !== undefined && opEnd + 1 < end;
  const text = line.slice(end);
  const happening = opEnd === undefined ? readAboutConnection(text) : readAboutOperation(text, isDsee);
  return {
    connection: digitsIn(line, start, space),
    op: op >= 0 ? op : -1,
    prefix,
    server: isDsee ? 'dsee' : serverOf(happening, text),
    happenings: [happening],
  };
}
