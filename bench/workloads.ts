import { int, message, text, tlv } from '../test/harness/ber.ts';
import { PASSWORD, PEOPLE, personDn } from '../test/harness/people.ts';
import { bindAs, op } from '../test/harness/plans.ts';
import { startSlapd, type Counters, type Slapd } from '../test/harness/slapd.ts';
import { SERVER_CORE } from './figures.ts';

/** ldclt needs numbers of one width. */
export const USERS = { from: 1000, to: 9999 };
const BULK_ENTRIES = 1000;

export function startBenchServer(): Promise<Slapd> {
  const person = (number: number): string =>
    `dn: uid=bulk${number},${PEOPLE}\nobjectClass: inetOrgPerson\ncn: Bulk ${number}\nsn: B\nou: bulk\nmail: bulk${number}@example.com\n\n`;
  const ldif = Array.from({ length: BULK_ENTRIES }, (_, number) => person(number)).join('');
  return startSlapd({ people: USERS.to, ldif, config: 'index ou eq', tls: true, log: false, cpu: SERVER_CORE });
}

/** One kind of operation, as each contestant is told to do it. A contestant that cannot is left out. */
export interface Operation {
  counter: keyof Counters;
  /** How many each operation must be sent. */
  entries?: number;
  /** The steps of a seq. */
  charge: string;
  ldclt?: string[];
  /** Its name in ldapts-loop.js. */
  ldapts?: string;
  floor?: { first?: Buffer; request: Buffer };
}

export interface Workload extends Operation {
  name: string;
  connections: number;
  pipeline: number;
  tls?: boolean;
  resumesTls?: boolean;
  /** Both clients agree on keys by X25519. The group is most of what a handshake costs. */
  hasSameGroup?: boolean;
  /** The most that Charge may cost, as a multiple of each of these. */
  targets: Partial<Record<'floor' | 'ldclt' | 'ldapts', number>>;
}

const forAnyUser = (type: string, values: string[], attributes = ''): string =>
  op(type, values, attributes, `var="@" from="${USERS.from}" to="${USERS.to}"`);

const ANY_DN = `uid=user@,${PEOPLE}`;
const LDCLT_ANY_USER = ['-e', 'random', '-r', String(USERS.from), '-R', String(USERS.to), '-f', 'uid=userXXXX'];
const LDCLT_SEARCH = ['-e', 'esearch,attrlist=cn:mail'];
const BIND_BYTES = message(1, tlv(0x60, [int(3), text(personDn(5000)), tlv(0x80, PASSWORD)]));

function searchBytes(attribute: string, value: string): Buffer {
  const limits = [int(2, 0x0a), int(0, 0x0a), int(0), int(0), tlv(0x01, Buffer.of(0))];
  return message(
    1,
    tlv(0x63, [
      text(PEOPLE),
      ...limits,
      tlv(0xa3, [text(attribute), text(value)]),
      tlv(0x30, [text('cn'), text('mail')]),
    ]),
  );
}

export const SEARCH: Operation = {
  counter: 'search',
  entries: 1,
  charge: forAnyUser('search', [PEOPLE, 'sub', '(uid=user@)', 'cn,mail'], 'entries="1"'),
  ldclt: [...LDCLT_SEARCH, ...LDCLT_ANY_USER],
  ldapts: 'search',
  floor: { request: searchBytes('uid', 'user5000') },
};

const BIND: Operation = {
  counter: 'bind',
  charge: forAnyUser('bind', [ANY_DN, PASSWORD]),
  ldapts: 'bind',
  floor: { request: BIND_BYTES },
};

const LOGIN: Operation = {
  counter: 'bind',
  charge: `${BIND.charge}<op type="unbind"/>`,
  ldclt: [
    ...['-e', `bindeach,bindonly,randombinddn,randombinddnlow=${USERS.from},randombinddnhigh=${USERS.to}`],
    ...['-D', `uid=userXXXX,${PEOPLE}`, '-w', PASSWORD],
  ],
  ldapts: 'login',
};

const REPLACEMENT = tlv(0x30, [int(2, 0x0a), tlv(0x30, [text('description'), tlv(0x31, text('user5000'))])]);
const MODIFY: Operation = {
  counter: 'modify',
  charge: `<setup>${bindAs(1)}</setup>${forAnyUser('modify', [ANY_DN, 'description', 'user@'])}`,
  ldclt: ['-e', 'attreplace=description:userXXXX', ...LDCLT_ANY_USER, '-D', personDn(1), '-w', PASSWORD],
  ldapts: 'modify',
  floor: { first: BIND_BYTES, request: message(1, tlv(0x66, [text(personDn(5000)), tlv(0x30, REPLACEMENT)])) },
};

const BULK: Operation = {
  counter: 'search',
  entries: BULK_ENTRIES,
  charge: op('search', [PEOPLE, 'sub', '(ou=bulk)', 'cn,mail'], `entries="${BULK_ENTRIES}"`),
  ldclt: [...LDCLT_SEARCH, '-f', 'ou=bulk'],
  ldapts: 'bulk',
  floor: { request: searchBytes('ou', 'bulk') },
};

const USUAL = { connections: 32, pipeline: 1, targets: { ldclt: 1, ldapts: 1 } };

export const WORKLOADS: Workload[] = [
  { ...USUAL, ...SEARCH, name: 'search', targets: { floor: 1.25, ldclt: 0.8, ldapts: 0.5 } },
  { ...SEARCH, name: 'pipelined', connections: 4, pipeline: 16, targets: { ldclt: 0.5 } },
  { ...USUAL, ...BIND, name: 'bind' },
  { ...USUAL, ...LOGIN, name: 'connect-bind-unbind' },
  { ...USUAL, ...LOGIN, name: 'tls-login', tls: true, ldapts: undefined },
  { ...USUAL, ...LOGIN, name: 'tls-login-x25519', tls: true, hasSameGroup: true, ldapts: undefined },
  // Neither of the others can resume a session.
  { ...USUAL, ...LOGIN, name: 'tls-login-resumed', tls: true, resumesTls: true, ldclt: undefined, ldapts: undefined },
  { ...USUAL, ...MODIFY, name: 'modify' },
  { ...USUAL, ...BULK, name: '1000-entries', connections: 4 },
  { ...USUAL, ...SEARCH, name: 'tls', tls: true, floor: undefined },
];
