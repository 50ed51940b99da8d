// Reads slapd's `stats` log. It shares no code with `charge import`, so that it can judge that too.

const TYPES = {
  BIND: 'bind',
  SRCH: 'search',
  MOD: 'modify',
  ADD: 'add',
  DEL: 'delete',
  CMP: 'compare',
  MODRDN: 'rename',
  EXT: 'extended',
  UNBIND: 'unbind',
  ABANDON: 'abandon',
} as const;

const EXTENDED_TYPES = { WHOAMI: 'whoami', PASSMOD: 'passwd', STARTTLS: 'starttls' } as const;

export type LoggedType = (typeof TYPES)[keyof typeof TYPES] | (typeof EXTENDED_TYPES)[keyof typeof EXTENDED_TYPES];

export interface LoggedOperation {
  type: LoggedType;
  conn: number;
  /** Its position on its connection, from 0. */
  op: number;
  /** The entry, the base of a search, or who binds. */
  dn?: string;
  scope?: 'base' | 'one' | 'sub' | 'children';
  /** As slapd normalised it. */
  filter?: string;
  /** Asked for, modified or compared. */
  attributes?: string[];
  /** Absent for unbind, abandon, and an operation that was abandoned. */
  result?: number;
  entries?: number;
  /** All its lines, without the leading time, conn and op. */
  lines: string[];
}

export interface LoggedConnection {
  conn: number;
  /** The client's address and port. Empty and 0 on a Unix socket. */
  address: string;
  port: number;
  tls: boolean;
  closed: boolean;
  operations: LoggedOperation[];
}

export interface SlapdActivity {
  operations: LoggedOperation[];
  /** Those that were accepted in this part of the log. */
  connections: LoggedConnection[];
  /** How many operations there were of each type that occurred. */
  counts: Partial<Record<LoggedType, number>>;
}

/** In the filter of the harness's own searches. Connections that carry it are left out. */
export const OWN_FILTER = '(cn=test-harness)';

function readDetails(operation: LoggedOperation, line: string): void {
  operation.lines.push(line);
  const word = line.split(' ', 1)[0];
  if (word in EXTENDED_TYPES) operation.type = EXTENDED_TYPES[word as keyof typeof EXTENDED_TYPES];
  const result = /^(?:SEARCH )?RESULT .*?err=(\d+)(?:.*? nentries=(\d+))?/.exec(line);
  if (result) {
    operation.result = Number(result[1]);
    if (result[2]) operation.entries = Number(result[2]);
    return;
  }
  const dn = /^(?!PROXYAUTHZ)\w+ (?:dn|base|id)="(.*?)"(?: \w+(?:=|$)|$)/.exec(line);
  if (dn) operation.dn ??= dn[1];
  const search = /^SRCH base=.* scope=(\d) deref=\d filter="(.*)"$/.exec(line);
  if (search) {
    operation.scope = (['base', 'one', 'sub', 'children'] as const)[Number(search[1])];
    operation.filter = search[2];
  }
  const attributes = /^(?:SRCH|MOD) attr=(.*)$|^CMP .* attr="(.*)"$/.exec(line);
  if (attributes) (operation.attributes ??= []).push(...(attributes[1] ?? attributes[2]).split(' '));
}

export function parseSlapdLog(text: string): SlapdActivity {
  const connections: LoggedConnection[] = [];
  const operations: LoggedOperation[] = [];
  const connectionByKey = new Map<string, LoggedConnection>();
  const operationByKey = new Map<string, LoggedOperation>();
  const own = new Set<LoggedConnection | LoggedOperation>();
  // Another thread may log the first operation, or even the close, before the ACCEPT.
  const connectionOf = (conn: string): LoggedConnection => {
    const blank = { conn: Number(conn), address: '', port: 0, tls: false, closed: false, operations: [] };
    if (!connectionByKey.has(conn)) connectionByKey.set(conn, blank);
    return connectionByKey.get(conn)!;
  };

  for (const [, starting, conn, kind, op, rest] of text.matchAll(
    /^\S+ \S+ (?:(slapd starting)|conn=(\d+) (op|fd)=(\d+) (.*))\n/gm,
  )) {
    if (starting) {
      // Numbers start again, and what was open is gone.
      for (const earlier of connections) earlier.closed = true;
      connectionByKey.clear();
      operationByKey.clear();
    } else if (kind === 'fd') {
      const accepted = /^ACCEPT from IP=\[?(.*?)\]?:(\d+) |^ACCEPT from PATH=/.exec(rest);
      const known = connectionOf(conn);
      if (accepted)
        connections.push(Object.assign(known, { address: accepted[1] ?? '', port: Number(accepted[2] ?? 0) }));
      known.tls ||= rest.startsWith('TLS established');
      known.closed ||= rest.startsWith('closed');
    } else {
      const type = TYPES[rest.split(' ', 1)[0] as keyof typeof TYPES];
      let operation = operationByKey.get(`${conn} ${op}`);
      if (!operation && type) {
        operation = { type, conn: Number(conn), op: Number(op), lines: [] };
        operationByKey.set(`${conn} ${op}`, operation);
        operations.push(operation);
        const known = connectionOf(conn);
        known.operations.push(operation);
        if (rest.includes(OWN_FILTER)) own.add(known).add(operation);
      }
      if (operation) readDetails(operation, rest);
    }
  }

  const others = operations.filter((operation) => !own.has(operation));
  const counts: SlapdActivity['counts'] = {};
  for (const { type } of others) counts[type] = (counts[type] ?? 0) + 1;
  return { operations: others, connections: connections.filter((connection) => !own.has(connection)), counts };
}
