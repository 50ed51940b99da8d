// One line of an OpenLDAP `stats` log or a 389 DS access log. The two are close enough to share a grammar.
import { timeIn } from './log-time.ts';

export type Request =
  | { type: 'search'; dn: string; scope: string; deref: number; filter: string; attributes: string[] }
  | { type: 'compare'; dn: string; attribute: string }
  | { type: 'bind' | 'modify' | 'add' | 'delete' | 'rename'; dn: string }
  | { type: 'whoami' }
  /** `reason` names the kind, in the plural. */
  | { type: 'leftOut'; reason: string };

export interface Outcome {
  result: number;
  entries: number;
  /** Only 389 DS tells. */
  page?: 'earlier' | 'last';
}

export type Happening =
  | { kind: 'request'; request: Request }
  | { kind: 'attributes'; names: string[] }
  | ({ kind: 'result' } & Outcome)
  | { kind: 'close' }
  /** About a connection, with nothing more to learn from it. */
  | { kind: 'detail' };

export type LogEvent = Happening & {
  /** Unique among those open at one time, also when several servers share a log. */
  connection: string;
  op: number;
  /** Only on requests, and only if the line has one. */
  time?: number;
};

export const UNREADABLE = 'requests that the log cuts short or garbles';

const leftOut = (reason: string): Request => ({ type: 'leftOut', reason });
const SCOPES = ['base', 'one', 'sub'];
const WRITES: Record<string, 'modify' | 'add' | 'delete' | 'rename'> = {
  MOD: 'modify',
  ADD: 'add',
  DEL: 'delete',
  MODRDN: 'rename',
};
const EXTENDED: Record<string, Request> = {
  '1.3.6.1.4.1.4203.1.11.3': { type: 'whoami' },
  '1.3.6.1.4.1.1466.20037': leftOut('StartTLS requests (give the server protocol="ldap+tls")'),
  '1.3.6.1.4.1.4203.1.11.1': leftOut('password changes'),
};

const HEAD = /\bconn=(\d{1,20}) (?:op=(-?\d{1,10}) )?/;
const SENDER = /(?:^| )(\S{1,255} [\w.-]{1,40}\[\d+\]): /;
const RFC_5424_SENDER = /^<\d+>1 \S+ (\S+ \S+ \S+) /;
const DN = String.raw`"((?:[^"\\]|\\.)*)"`;
// A quote in a filter is not escaped, but a parenthesis in a value is.
const SEARCH = new RegExp(
  String.raw`^SRCH base=${DN} scope=(\d)(?: deref=(\d))? filter="(\(.*?\))"(?: attrs=(?:ALL|"([^"]*)"?)|$| )`,
);
const ENTRY = new RegExp(String.raw`^\w+ dn=${DN}(?: (method|mech|attr)="?([^\s"]+))?`);
// slapd cuts a debug line at 4 kB, line end included, so the next one follows on the same line.
const GLUED = /[\da-f]{8}\.[\da-f]{5,8} 0x[\da-f]+ conn=\d/g;
const DEBUG_LINE_LENGTH = 4000;

function attributeNames(text: string): string[] {
  // 389 DS ends a list that it has cut short with dots.
  return text.split(' ').filter((name) => name !== '' && !name.endsWith('...'));
}

function readSearch(text: string): Request {
  const [, dn, scope, deref = 0, filter, names = ''] = SEARCH.exec(text) ?? [];
  if (dn === undefined) return leftOut(UNREADABLE);
  if (!SCOPES[Number(scope)]) return leftOut('searches with the subordinate scope');
  return {
    type: 'search',
    dn,
    scope: SCOPES[Number(scope)],
    deref: Number(deref),
    filter,
    attributes: attributeNames(names),
  };
}

function readRequest(verb: string, text: string): Request | undefined {
  if (verb === 'SRCH') return readSearch(text);
  if (verb === 'ABANDON') return leftOut('abandon requests');
  if (verb === 'EXT') return EXTENDED[/oid="?([\d.]+)/.exec(text)?.[1] ?? ''] ?? leftOut('other extended operations');
  if (!['BIND', 'CMP', ...Object.keys(WRITES)].includes(verb) || !text.startsWith('dn=', verb.length + 1))
    return undefined;
  const [, dn, field, value] = ENTRY.exec(text) ?? [];
  if (dn === undefined) return leftOut(UNREADABLE);
  if (verb === 'CMP') return field === 'attr' ? { type: 'compare', dn, attribute: value } : leftOut(UNREADABLE);
  if (verb !== 'BIND') return { type: WRITES[verb], dn };
  // slapd logs a successful bind a second time, with its mechanism.
  if (field === 'mech') return undefined;
  if (field !== 'method') return leftOut(UNREADABLE);
  return value === '128' ? { type: 'bind', dn } : leftOut('steps of SASL binds');
}

function readHappening(text: string, hasOp: boolean): Happening {
  if (/^(UNBIND|fd=\d+ (closed|Disconnect))/.test(text)) return { kind: 'close' };
  if (!hasOp) return { kind: 'detail' };
  if (text.startsWith('SRCH attr='))
    return { kind: 'attributes', names: attributeNames(text.slice('SRCH attr='.length)) };
  const result = /^(?:SEARCH )?RESULT (?:\S+ )?err=(\d+)/.exec(text);
  if (result) {
    const cookie = / pr_cookie=(-?\d+)/.exec(text)?.[1];
    const page = cookie === undefined ? undefined : cookie === '-1' ? 'last' : 'earlier';
    return {
      kind: 'result',
      result: Number(result[1]),
      entries: Number(/ nentries=(\d{1,9})/.exec(text)?.[1] ?? 0),
      page,
    };
  }
  const request = readRequest(text.split(' ', 1)[0], text);
  return request ? { kind: 'request', request } : { kind: 'detail' };
}

/** A line of `journalctl -o json`, as the line that `-o short-unix` would give. */
function fromJournal(line: string): string {
  try {
    const { __REALTIME_TIMESTAMP: micros, _HOSTNAME: host, _PID: pid, MESSAGE: message } = JSON.parse(line);
    return `${(Number(micros) / 1e6).toFixed(6)} ${host} slapd[${pid}]: ${message}`;
  } catch {
    return '';
  }
}

function readRecord(record: string, now: Date): LogEvent[] {
  // 389 DS's own operations read conn=Internal or "conn=5 (Internal) op=…", and so have no head or no op.
  const head = HEAD.exec(record);
  if (!head) return [];
  const prefix = record.slice(Math.max(0, head.index - 400), head.index);
  const happening = readHappening(record.slice(head.index + head[0].length).trimEnd(), head[2] !== undefined);
  const sender = (prefix.includes(']: ') ? SENDER : RFC_5424_SENDER).exec(prefix)?.[1] ?? '';
  const time = happening.kind === 'request' ? timeIn(prefix, now) : undefined;
  return [Object.assign(happening, { connection: `${sender} ${head[1]}`, op: Number(head[2] ?? -1), time })];
}

/** Usually one event; none if the line is not about a connection. `now` supplies the year that syslog leaves out. */
export function parseLogLine(line: string, now: Date): LogEvent[] {
  if (line.startsWith('{')) return readRecord(fromJournal(line), now);
  if (line.length < DEBUG_LINE_LENGTH) return readRecord(line, now);
  const starts = [
    0,
    ...[...line.matchAll(GLUED)].map(({ index }) => index).filter((index) => index >= DEBUG_LINE_LENGTH),
  ];
  return starts.flatMap((start, at) => readRecord(line.slice(start, starts[at + 1]), now));
}
