// The load of the soak: every way of holding a connection, at once.
import { PASSWORD, PEOPLE } from '../test/harness/people.ts';
import { bindAs, plan, seq, server } from '../test/harness/plans.ts';

export const USERS = 1000;
export const WATCHERS = 10;
/** The watchers begin this long before the writes, and end this long after them. */
const WATCH_MARGIN_SECONDS = 3;

const USER = `uid=user\${n},${PEOPLE}`;
const SERVICE_BIND = bindAs(1, 'label="setup"');
const SETUP = `<setup>${SERVICE_BIND}</setup>`;
const KERBEROS_SETUP = `<setup><op type="bind" label="setup" mechanism="GSSAPI" user="user1" password="${PASSWORD}"/></setup>`;

const search = (filter: string, attributes = ''): string =>
  `<op type="search" label="main" base="${PEOPLE}" scope="one" filter="${filter}" attributes="cn" ${attributes}/>`;

/** `logged` finds a seq's requests in slapd's log. Its one operation with an answer is labelled `main`. */
export const SEQS = [
  { name: 'lookup', rate: 300, steps: SETUP + search('(uid=user${n})'), logged: ' filter="(uid=user' },
  { name: 'pooled', rate: 100, steps: search('(|(uid=user${n})(uid=pooled))', 'via="app"'), logged: '(uid=pooled)' },
  {
    name: 'sealed',
    rate: 100,
    steps: KERBEROS_SETUP + search('(|(uid=user${n})(uid=sealed))'),
    logged: '(uid=sealed)',
  },
  {
    name: 'login',
    rate: 100,
    steps: `<op type="bind" label="main" dn="uid=user\${random(20,29)},${PEOPLE}" password="${PASSWORD}"/><op type="unbind"/>`,
    logged: /BIND dn="uid=user2\d,.* method=/,
  },
  {
    name: 'change',
    rate: 50,
    steps: `${SETUP}<op type="modify" label="main" dn="${USER}"><attr name="title" value="\${clock()}"/></op>`,
    logged: ' MOD dn=',
  },
  {
    name: 'secure',
    rate: 100,
    server: 'tls',
    steps: `${SETUP}<op type="compare" label="main" dn="${USER}" attribute="sn" value="x"/>`,
    logged: ' CMP dn=',
  },
];

export function soakPlan(port: number, kerberos: string, seconds: number): string {
  const timing = `start="${WATCH_MARGIN_SECONDS}s" duration="${seconds}s"`;
  const watch = `<op type="watch" mode="syncrepl" base="${PEOPLE}" scope="one" attributes="cn" stamp="title"/>`;
  return plan(
    server(port, `timeout="5s" ${kerberos}`),
    server(port, 'name="tls" protocol="ldap+tls" ca="ca.pem" timeout="5s"'),
    // In turn, so that no entry changes twice while the watchers are away. They would then get only its last change.
    `<data name="n" from="1" to="${USERS}" pick="sequential"/>`,
    `<pool name="app" size="8">${SERVICE_BIND}</pool>`,
    ...SEQS.map(({ name, rate, server: at = 'default', steps }) =>
      seq(`name="${name}" server="${at}" nb="40" rate="${rate}" ${timing}`, steps),
    ),
    seq(`name="watchers" nb="${WATCHERS}" duration="${seconds + 2 * WATCH_MARGIN_SECONDS}s"`, SETUP, watch),
  );
}
