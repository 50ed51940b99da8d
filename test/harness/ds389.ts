// A real 389 Directory Server in a private folder. It is built from the package's templates, because dscreate
// takes far longer, needs root and writes under /etc.
import type { Client } from 'ldapts';
import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { withAdmin } from './admin-client.ts';
import { createAuthority, type Authority } from './certificates.ts';
import { Child, runProgram } from './child.ts';
import { tempFolder } from './folders.ts';
import { findProgram } from './packages.ts';
import { ADMIN, SUFFIX, peopleLdif } from './people.ts';
import { freePort, isListening } from './ports.ts';
import { waitFor } from './wait.ts';

export interface Ds389Options {
  /** user1 to userN, 100 by default. */
  people?: number;
  /** No entry but those of `ldif`, not even the suffix. */
  empty?: boolean;
  /** More entries, loaded by ldif2db before the start. */
  ldif?: string;
  /** Leaves out the rules by which all may read and bound users write. 389 DS then allows nothing. */
  withoutAccess?: boolean;
  /** Adds an ldaps port and StartTLS. */
  tls?: boolean;
  /** Lets bound users subscribe to changes by RFC 4533. Persistent searches need no option. */
  contentSync?: boolean;
}

export interface Ds389 {
  port: number;
  url: string;
  /** These three only with `tls`. */
  ldapsPort: number;
  ldapsUrl: string;
  authority: Authority;
  readonly pid: number;
  /** The access log, which is unbuffered. */
  logFile: string;
  asAdmin<T>(use: (client: Client) => Promise<T>): Promise<T>;
  /** What `action` returns, and the access log of that time, once all its connections are logged as closed. */
  record<T>(action: () => Promise<T>): Promise<{ result: T; log: string }>;
  stop(): Promise<void>;
  /** Starts it again after `stop`, on the same ports and data. */
  start(): Promise<void>;
}

const template = (name: string): string => readFileSync(`/usr/share/dirsrv/data/template-${name}.ldif`, 'utf8');

// As on the harness's slapd: all may read, and bound users write.
const ACCESS = `aci: (targetattr="*")(version 3.0; acl "read"; allow (read,search,compare) userdn="ldap:///anyone";)
aci: (targetattr="*")(version 3.0; acl "write"; allow (all) userdn="ldap:///all";)`;

// Left alone, it sizes its caches for the whole machine.
const SMALL_DATABASE = `dn: cn=bdb,cn=config,cn=ldbm database,cn=plugins,cn=config
objectClass: extensibleObject
cn: bdb
nsslapd-cache-autosize: 0
nsslapd-dbcachesize: 33554432
nsslapd-import-cache-autosize: 0
nsslapd-import-cachesize: 16777216
nsslapd-db-durable-transaction: off
`;

function configuration(folder: string, logFolder: string, port: number, ldapsPort: number): string {
  const values: Record<string, string> = {
    log_dir: logFolder,
    schema_dir: join(folder, 'schema'),
    db_dir: join(folder, 'db'),
    db_home_dir: join(folder, 'db'),
    db_lib: 'bdb',
    ds_bename: 'userRoot',
    ds_suffix: SUFFIX,
    ds_port: String(port),
    ds_user: userInfo().username,
    rootdn: ADMIN.dn,
    ds_passwd: `{SHA}${createHash('sha1').update(ADMIN.password).digest('base64')}`,
    fqdn: 'localhost',
    ldapi: join(folder, 'socket'),
    ldapi_enabled: 'off',
    ldapi_autobind: 'off',
  };
  const settings = `nsslapd-listenhost: 127.0.0.1
nsslapd-securelistenhost: 127.0.0.1
nsslapd-accesslog-logbuffering: off
nsslapd-threadnumber: 8
passwordStorageScheme: SSHA${ldapsPort ? `\nnsslapd-security: on\nnsslapd-secureport: ${ldapsPort}` : ''}`;
  // An import's queue is a part of the entry cache. With the default of 512 kB, it loads 300 entries a second.
  const backend = template('suffix-db').replace('cn: %ds_bename%\n', '$&nsslapd-cachememsize: 134217728\n');
  return `${template('dse').trimEnd()}\n\n${template('sasl').trimEnd()}\n\n${SMALL_DATABASE}\n${backend}`
    .replace(/%(\w+)%/g, (_, name: string) => values[name] ?? folder)
    .replace('cn: config\n', `cn: config\n${settings}\n`);
}

/** Content synchronization reads the retro changelog, which must hold each entry's unique id. Its argument lifts a limit of 10 clients. */
function withContentSync(dse: string): string {
  return dse
    .replace(
      /(cn: Retro Changelog Plugin\n[^]*?pluginenabled: )off/,
      '$1on\nnsslapd-attribute: nsuniqueid:targetUniqueId',
    )
    .replace(/(cn: Content Synchronization\n[^]*?pluginenabled: )off/, '$1on\nnsslapd-pluginarg0: 1000');
}

async function installCertificate(folder: string): Promise<Authority> {
  const authority = await createAuthority();
  const { certFile, keyFile } = await authority.issueServer();
  const run = (command: string, ...args: string[]): Promise<string> =>
    runProgram(command.split(' ')[0], [...command.split(' ').slice(1), ...args], { cwd: folder });
  await run(
    'openssl pkcs12 -export -name Server-Cert -passout pass: -out server.p12',
    '-in',
    certFile,
    '-inkey',
    keyFile,
  );
  await run('certutil -N -d . --empty-password');
  await run('certutil -A -d . -n authority -t CT,, -i', authority.certFile);
  await run('pk12util -i server.p12 -d . -W', '');
  return authority;
}

export async function start389(options: Ds389Options = {}): Promise<Ds389> {
  const program = findProgram('ns-slapd') ?? 'ns-slapd';
  const [port, ldapsPort] = [await freePort(), options.tls ? await freePort() : 0];
  // The instance takes its name from this folder's.
  const folder = join(tempFolder(), `slapd-test${port}`);
  mkdirSync(join(folder, 'db'), { recursive: true });
  cpSync('/etc/dirsrv/config', folder, { recursive: true });
  cpSync('/etc/dirsrv/schema', join(folder, 'schema'), { recursive: true });
  // 389 DS syncs an unbuffered log after each line. On a slow disk, that can hold it under 200 requests a second.
  const logFolder = mkdtempSync(join(process.env.CHARGE_TEST_MEMORY_FOLDER ?? folder, 'logs-'));
  const dse = configuration(folder, logFolder, port, ldapsPort);
  writeFileSync(join(folder, 'dse.ldif'), options.contentSync ? withContentSync(dse) : dse);
  const authority = options.tls ? await installCertificate(folder) : undefined;

  const ldif = (options.empty ? '' : peopleLdif(options.people ?? 100)) + (options.ldif ?? '');
  if (ldif) {
    const file = join(folder, 'initial.ldif');
    writeFileSync(file, options.withoutAccess ? ldif : ldif.replace(`dn: ${SUFFIX}\n`, `$&${ACCESS}\n`));
    await runProgram(program, ['ldif2db', '-D', folder, '-n', 'userRoot', '-i', file]);
  }
  let child: Child;
  const start = async (): Promise<void> => {
    // Without -i, its pid file is /dev/null, which it would make read-only for everybody but root.
    child = new Child(program, ['-D', folder, '-d', '0', '-i', join(folder, 'pid')]);
    await waitFor(() => {
      if (!child.isRunning) throw new Error(`389 DS did not start:\n${child.stderr}`);
      return isListening(port);
    }, '389 DS to listen');
  };
  await start();

  const url = `ldap://127.0.0.1:${port}`;
  const logFile = join(logFolder, 'access');
  return {
    port,
    url,
    ldapsPort,
    ldapsUrl: `ldaps://127.0.0.1:${ldapsPort}`,
    authority: authority!,
    get pid() {
      return child.pid;
    },
    start,
    logFile,
    asAdmin: (use) => withAdmin(url, use),
    async record(action) {
      const mark = statSync(logFile, { throwIfNoEntry: false })?.size ?? 0;
      const result = await action();
      let open: string[] = [];
      const settled = (): { log: string } | false => {
        const log = readFileSync(logFile).toString('utf8', mark);
        const numbers = (pattern: RegExp): string[] => [...log.matchAll(pattern)].map((match) => match[1]);
        const closed = new Set(numbers(/ conn=(\d+) op=\S+ fd=\d+ (?:closed|Disconnect)/g));
        // 389 DS logs a result after it has sent it, so that line can follow the close. A watch has none, nor
        // has a request that was abandoned, or whose client had gone (B4).
        const answered = new Set(numbers(/ conn=(\d+ op=\d+) (?:RESULT |fd=.* B4$)/gm));
        for (const [, conn, op, target] of log.matchAll(/ conn=(\d+) op=(\d+) ABANDON targetop=(\d+)?/g))
          answered.add(`${conn} op=${target ?? Number(op) - 1}`);
        const requests = numbers(/ conn=(\d+ op=\d+) (?:BIND|SRCH|CMP|ADD|MOD|MODRDN|DEL) (?!.*options=persistent)/g);
        const opened = numbers(/ conn=(\d+) fd=\d+ slot=/g);
        open = [...opened.filter((conn) => !closed.has(conn)), ...requests.filter((op) => !answered.has(op))];
        return open.length === 0 && { log };
      };
      return { result, ...(await waitFor(settled, () => `389 DS to log the end of conn=${open.join(', conn=')}`)) };
    },
    async stop() {
      await child.kill('SIGTERM');
    },
  };
}
