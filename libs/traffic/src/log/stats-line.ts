// One line of OpenLDAP's `stats` log, or of the access log of 389 DS or Oracle's DSEE. The three share a grammar.
import { LOCAL_SOCKET } from './address.ts';
import {
  abandon,
  attributeNames,
  extendedRequest,
  INTERMEDIATE_TAG,
  leftOut,
  OTHER,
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
import { notesOf389, withSeconds } from './figures.ts';
import type { Outcome } from './outcome.ts';

const WRITES = { MOD: 'modify', ADD: 'add', DEL: 'delete', MODRDN: 'rename' } as const;

// 389 DS's own operations read conn=Internal or "conn=5 (Internal) op=…", and so have no head or no op.
const HEAD = /conn=(\d{1,20}) (?:op=(-?\d{1,10}) (msgId=-?\d+ - +)?)?/y;
const DN = String.raw`"((?:[^"\\]|\\.)*)"`;
// A quote in a filter is not escaped, but a parenthesis in a value is.
const SEARCH = new RegExp(
  String.raw`^SRCH base=${DN} scope=(\d)(?: deref=(\d))? filter="(\(.*?\))"(?: attrs=(?:ALL|"([^"]*)"?)|$|(?= ))(.*)`,
);
const ENTRY = new RegExp(String.raw`^\w+ dn=${DN}(?: (method|mech|attr)="?([^\s"]+))?(.*)`);
const AUTHZID = new RegExp(String.raw` authzid=${DN}`);
const BOUND_AS = new RegExp(String.raw` dn=${DN}$`);
const SASL_USER = new RegExp(String.raw`^BIND authcid=${DN}`);
// BEFORE:AFTER:OFFSET:COUNT or BEFORE:AFTER:VALUE, and then the position that the server found.
const VIEW = /^VLV (\d{1,9}:\d{1,9}):(?:(\d{1,9}):\d+|(.*?))(?: (\d{1,9}):\d+ \(\d+\))?$/;

const INTERMEDIATE_RESULT = `RESULT err=0 tag=${INTERMEDIATE_TAG} `;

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
  const attributes = names === undefined ? [] : attributeNames(names.split(' '));
  const usualWatch = isDsee ? 'psearch' : 'syncrepl';
  return withOptions(searchRequest({ dn, scope, deref: Number(deref), filter, attributes, usualWatch }), rest);
}

function readBind(dn: string, field: string, value: string, rest: string): Happening {
  // slapd logs a successful bind a second time, with its mechanism.
  if (field === 'mech') return value === 'SIMPLE' ? OTHER : details({ mechanism: value, boundAs: dn });
  if (field !== 'method') return request(leftOut(UNREADABLE));
  if (value === '128') return request({ type: 'bind', dn });
  if (value !== '163' && value !== 'sasl') return request(leftOut(UNREADABLE));
  return request({ type: 'bind', dn, mechanism: / mech=([\w-]{1,20})/.exec(rest)?.[1] ?? '' });
}

function readAboutEntry(verb: 'BIND' | 'CMP' | 'PROXYAUTHZ' | keyof typeof WRITES, text: string): Happening {
  if (!text.startsWith('dn=', verb.length + 1)) {
    const user = SASL_USER.exec(text)?.[1];
    return user ? details({ user }) : OTHER;
  }
  const [, dn, field, value, rest] = ENTRY.exec(text) ?? [];
  if (verb === 'PROXYAUTHZ') return details({ proxyAs: dn });
  if (dn === undefined) return request(leftOut(UNREADABLE));
  if (verb === 'BIND') return readBind(dn, field, value, rest);
  if (verb !== 'CMP') return request(withOptions({ type: WRITES[verb], dn }, rest));
  return request(field === 'attr' ? withOptions({ type: 'compare', dn, attribute: value }, rest) : leftOut(UNREADABLE));
}

/** `name` has its space before it and its `=` after it. Only the text before `end` counts. */
function fieldIn(text: string, end: number, name: string): string | undefined {
  const at = text.indexOf(name);
  if (at < 0 || at > end) return undefined;
  const space = text.indexOf(' ', at + name.length);
  return text.slice(at + name.length, space < 0 ? undefined : space);
}

function readResult(text: string, isDsee: boolean): Happening {
  const result = /RESULT (?:\S+ )?err=(\d+)/.exec(text)?.[1];
  if (result === undefined) return OTHER;
  if (text.startsWith(INTERMEDIATE_RESULT)) return synchronizing();
  const cookie = / pr_cookie=(-?\d+)/.exec(text)?.[1];
  const entries = / nentries=(\d{1,9})/.exec(text)?.[1];
  const outcome: Outcome = {
    result: Number(result),
    entries: entries === undefined ? undefined : Number(entries),
    page: cookie === undefined ? undefined : cookie === '-1' ? 'last' : 'earlier',
    boundAs: text.endsWith('"') ? BOUND_AS.exec(text)?.[1] : undefined,
  };
  // slapd's `text=` and the `dn=` of the others come last, and may hold anything.
  let end = text.indexOf(' text=');
  if (end >= 0)
    return {
      kind: 'result',
      outcome: withSeconds(outcome, fieldIn(text, end, ' etime='), fieldIn(text, end, ' qtime=')),
    };
  end = outcome.boundAs === undefined ? text.length : text.indexOf(' dn="');
  withSeconds(outcome, fieldIn(text, end, ' etime='), fieldIn(text, end, ' wtime='), fieldIn(text, end, ' optime='));
  const letters = fieldIn(text, end, ' notes=')?.split(',');
  // Older versions log no cookie.
  if (letters?.includes('P')) outcome.page ??= 'last';
  // DSEE has one letter for what 389 DS has since divided into A and U.
  const indexNotes = letters && notesOf389(isDsee ? (letters.includes('U') ? ['A'] : []) : letters);
  return { kind: 'result', outcome, indexNotes };
}

function readView(text: string): Happening {
  const [, window, offset, jumpTo, position] = VIEW.exec(text) ?? [];
  if (window === undefined) return OTHER;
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
  return /^(fd=\d+ TLS established|(SSL|TLS)[\d.v]* \d+-bit)/.test(text) ? { kind: 'tls' } : OTHER;
}

function readAboutOperation(text: string, isDsee: boolean): Happening {
  const space = text.indexOf(' ');
  const verb = space < 0 ? text : text.slice(0, space);
  switch (verb) {
    case 'SRCH':
      if (!text.startsWith('SRCH attr=')) return request(readSearch(text, isDsee));
      return { kind: 'attributes', names: attributeNames(text.slice('SRCH attr='.length).split(' ')) };
    case 'RESULT':
    case 'SEARCH':
      return readResult(text, isDsee);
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
      return text.includes('persistent search') ? synchronizing() : OTHER;
    default:
      return readAboutConnection(text);
  }
}

/** The two write these records differently. */
function serverOf({ kind }: Happening, text: string): ServerKind | undefined {
  if (kind === 'result') return text.startsWith('RESULT err=') ? '389-ds' : 'openldap';
  return kind !== 'open' ? undefined : text.includes(' ACCEPT ') ? 'openldap' : '389-ds';
}

/** `at` is where `conn=` stands. */
export function readStatsLine(line: string, at: number): LogRecord | undefined {
  HEAD.lastIndex = at;
  const head = HEAD.exec(line);
  if (!head) return undefined;
  const [{ length }, connection, op, messageId] = head;
  const text = line.slice(at + length).trimEnd();
  const happening = op === undefined ? readAboutConnection(text) : readAboutOperation(text, messageId !== undefined);
  const server = messageId === undefined ? serverOf(happening, text) : 'dsee';
  return { connection, op: Number(op ?? -1), prefix: line.slice(0, at), server, happenings: [happening] };
}
