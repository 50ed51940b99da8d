// What a build of Charge shows to the outside. The files in b3673ce/ hold what these functions gave for that release.
import { join } from 'node:path';
import { entry, message } from '../harness/ber.ts';
import { Child, runProgram } from '../harness/child.ts';
import { ROOT, tempFolder } from '../harness/folders.ts';
import { REQUEST, startScriptedServer, type Request } from '../harness/scripted-server.ts';

export const FROZEN = join(ROOT, 'test/released/b3673ce');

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

/** The params that shorten each example. HOST stands for the recording server. */
export const EXAMPLES = {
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

function answerWithOneEntry(request: Request): void {
  if (request.operation.tag === REQUEST.search) {
    request.socket.write(message(request.id, entry('uid=found,dc=example,dc=com')));
  }
  request.answer();
}

/** Bytes as text. SCRAM's nonce is random by design, so it is left out. */
const printable = (bytes: Buffer): string =>
  bytes
    .toString('latin1')
    .replace(/,r=[!-~]+$/, ',r=')
    .replace(/[^ -$&-~]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);

/** Every request that a frozen example sends with seed 7, sorted, each after the number of times that it was sent. */
export async function requestsOf(charge: string, example: string): Promise<string> {
  const server = await startScriptedServer(answerWithOneEntry);
  const host = `127.0.0.1:${server.port}`;
  const params = Object.entries(EXAMPLES[example]).flatMap(([name, value]) => [
    '-D',
    `${name}=${value === 'HOST' ? host : value}`,
  ]);
  const plan = join(FROZEN, 'examples', `${example}.xml`);
  const args = [charge, 'run', plan, '--server', `default=ldap://${host}`, '--seed', '7', '--workers', '1', ...params];
  const env = { LDAP_ADMIN_PASSWORD: 'secret' };
  const { stderr } = await new Child(process.execPath, args, { cwd: tempFolder(), env }).ended;
  await server.close();
  if (server.requests.length === 0) throw new Error(`${example} sent nothing:\n${stderr}`);
  const counts = new Map<string, number>();
  for (const text of server.requests.map(({ body }) => printable(body)).sort()) {
    counts.set(text, (counts.get(text) ?? 0) + 1);
  }
  return [...counts].map(([text, count]) => `${count} ${text}\n`).join('');
}

/** The queued runs of the frozen stores are aimed here. The port is below those that the system hands out. */
export const QUEUED_RUN_SERVER = { host: '127.0.0.1', port: 13890 };
