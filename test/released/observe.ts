// What a build of Charge shows to the outside. Each release's folder holds what these functions gave for that release.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { message, text, tlv } from '../harness/ber.ts';
import { Child, runProgram } from '../harness/child.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { REQUEST, startScriptedServer, type Request } from '../harness/scripted-server.ts';

export const RELEASES = ['b3673ce', '9df32af'];

export const frozenPath = (release: string, name: string): string => join(ROOT, 'test/released', release, name);
export const frozenText = (release: string, name: string): string => readFileSync(frozenPath(release, name), 'utf8');
export const frozenJson = (release: string, name: string) => JSON.parse(frozenText(release, name));

/** Each flag as "--name", with its short form, and with "<>" or "[]" where it takes a value. */
export async function flagsOf(charge: string, command: string): Promise<string[]> {
  const help = await runProgram(process.execPath, [charge, command, '--help']);
  const flags = [...help.matchAll(/^ {2}(-\w, )?(--?[\w-]+)( [<[])?/gm)];
  return flags.map(([, short = '', name, value]) => short + name + (value ? { ' <': ' <>', ' [': ' []' }[value] : ''));
}

/** The path of every field of a JSON value, with its type. Items of an array share one path. */
export function fieldsOf(value: unknown, path = ''): string[] {
  if (value === null) return [];
  if (Array.isArray(value)) return [...new Set(value.flatMap((item) => fieldsOf(item, `${path}[]`)))];
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([name, field]) => fieldsOf(field, `${path}.${name}`));
}

/** "METHOD PATH STATUS" for each answer that an OpenAPI document lists. */
export function routesOf({ paths }): string[] {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { responses }]) =>
      Object.keys(responses).map((status) => `${method.toUpperCase()} ${path} ${status}`),
    ),
  );
}

const FIRST_EXAMPLES = {
  'address-book': { rate: 400, duration: '500ms', warmup: '0s' },
  classic: {},
  failover: { duration: '500ms' },
  'login-storm': { peak: 200, climb: '100ms', hold: '300ms' },
  // Its sync has time for one read, since it pauses for 500 ms after each.
  'paged-sync': { duration: '450ms' },
  provisioning: { 'accounts-per-thread': 2 },
  referrals: { branch: 'HOST' },
  'tls-sasl': { protocol: 'ldap', 'logins-per-thread': 10 },
};

const BRIEF = { duration: '500ms' };

/** The params that shorten each example. HOST stands for the recording server. */
export const EXAMPLES = {
  b3673ce: FIRST_EXAMPLES,
  '9df32af': {
    ...FIRST_EXAMPLES,
    'keycloak-login': BRIEF,
    'large-group': BRIEF,
    'list-view': BRIEF,
    'mail-recipients': BRIEF,
    'sssd-accounts': { count: 10 },
    'sssd-lookup': BRIEF,
    'watch-changes': { mode: 'psearch', watchers: 2, 'writes-from': '100ms', 'writes-for': '200ms', ...BRIEF },
  },
};

/** Their requests are sealed with random keys, or depend on when polls are answered. `sampleOf` shows their values. */
export const SAMPLED_EXAMPLES = [
  'watch-active-directory',
  ...['global-catalog', 'kerberos-login-storm', 'nested-groups', 'password-change'].map(
    (name) => `active-directory/${name}`,
  ),
];

const PASSWORDS = { LDAP_ADMIN_PASSWORD: 'secret', LDAP_PASSWORD: 'secret', NEW_PASSWORD: 'new-secret' };
const PERSISTENT_SEARCH = '2.16.840.1.113730.3.4.3';
/** What the examples save of the entries that they find. */
const SAVED = Object.entries({ uid: 'found', gidNumber: '700' });
const attribute = ([name, value]): Buffer => tlv(0x30, [text(name), tlv(0x31, text(value))]);
const FOUND = tlv(0x64, [text('uid=found,dc=example,dc=com'), tlv(0x30, SAVED.map(attribute))]);

function answerWithOneEntry(request: Request): void {
  if (request.body.includes(PERSISTENT_SEARCH)) return;
  if (request.operation.tag === REQUEST.search) request.socket.write(message(request.id, FOUND));
  request.answer();
}

const TIMES_OF_DAY = /\d{14}Z|\d{16}/g;

/** Bytes as text. SCRAM's nonce is random by design, and times of day differ, so those are left out. */
const printable = (bytes: Buffer): string =>
  bytes
    .toString('latin1')
    .replace(/,r=[!-~]+$/, ',r=')
    .replace(TIMES_OF_DAY, 'TIME')
    .replace(/[^ -$&-~]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);

/** Every request that a frozen example sends with seed 7, sorted, each after the number of times that it was sent. */
export async function requestsOf(charge: string, release: string, example: string): Promise<string> {
  const server = await startScriptedServer(answerWithOneEntry);
  const host = `127.0.0.1:${server.port}`;
  const params = Object.entries(EXAMPLES[release][example]).flatMap(([name, value]) => [
    '-D',
    `${name}=${value === 'HOST' ? host : value}`,
  ]);
  const plan = frozenPath(release, `examples/${example}.xml`);
  const args = [charge, 'run', plan, '--server', `default=ldap://${host}`, '--seed', '7', '--workers', '1', ...params];
  const { stderr } = await new Child(process.execPath, args, { cwd: tempFolder(), env: PASSWORDS }).ended;
  await server.close();
  if (server.requests.length === 0) throw new Error(`${example} sent nothing:\n${stderr}`);
  const counts = new Map<string, number>();
  for (const line of server.requests.map(({ body }) => printable(body)).sort()) {
    counts.set(line, (counts.get(line) ?? 0) + 1);
  }
  return [...counts].map(([line, count]) => `${count} ${line}\n`).join('');
}

/** The requests that `check --sample` shows for a frozen example with seed 7. */
export async function sampleOf(charge: string, release: string, example: string): Promise<string> {
  const args = [charge, 'check', frozenPath(release, `examples/${example}.xml`), '--sample', '40', '--seed', '7'];
  const output = await runProgram(process.execPath, args, { env: PASSWORDS });
  return output.slice(output.indexOf('Requests with --seed 7')).replace(TIMES_OF_DAY, 'TIME');
}

/** The queued runs of the frozen stores are aimed here. The port is below those that the system hands out. */
export const QUEUED_RUN_SERVER = { host: '127.0.0.1', port: 13890 };
