// A Samba Active Directory domain controller with Samba's default security settings. Its ports are fixed, so it runs in
// namespaces of its own, which the kernel removes with its first process. That needs root.
import { Client } from 'ldapts';
import { spawnSync } from 'node:child_process';
import { createHash, randomInt } from 'node:crypto';
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { createAuthority, type Authority } from './certificates.ts';
import { Child, runProgram } from './child.ts';
import { removeFolder, ROOT, tempFolder } from './folders.ts';
import { findProgram } from './packages.ts';
import { isListening } from './ports.ts';
import { waitFor } from './wait.ts';

const BASE = 'DC=example,DC=com';

/** CN=user1 to CN=user50 are in `people`. CN=staff holds them all, and is itself in CN=all-staff; both are in `groups`. */
export const DOMAIN = {
  realm: 'EXAMPLE.COM',
  name: 'EXAMPLE',
  host: 'dc1.example.com',
  base: BASE,
  people: `OU=people,${BASE}`,
  groups: `OU=groups,${BASE}`,
  users: 50,
  password: 'User-Passw0rd',
  admin: { user: 'Administrator@example.com', password: 'Admin-Passw0rd' },
};

export const domainUserDn = (number: number): string => `CN=user${number},${DOMAIN.people}`;

const NAMESPACES = ['--net', '--mount', '--uts', '--pid', '--fork', '--kill-child'];

/** For `describe.skipIf(!canRunSamba())`. Where it is false, it says why. */
export function canRunSamba(): boolean {
  const can = process.getuid?.() === 0 && spawnSync('unshare', [...NAMESPACES, 'true']).status === 0;
  if (!can) console.warn('The tests against Samba are skipped: they need root, and the right to make namespaces.');
  return can;
}

/** Where the server's folder is mounted, so that a provisioned domain can be copied to any other. */
const HOME = '/var/lib/samba';
const CONF = `${HOME}/etc/smb.conf`;

const ENTER = `set -e
export PATH="$PATH:/usr/sbin:/sbin"
mount --bind "$PWD" ${HOME}
for folder in /run /var/log/samba /var/cache/samba; do [ ! -d $folder ] || mount -t tmpfs -o mode=755 tmpfs $folder; done
ip link set lo up
hostname dc1`;

/** Samba's Kerberos refuses /dev/null as its configuration. Its databases are thrown away, so they need no syncing. */
const OWN_ENV = { KRB5_CONFIG: `${HOME}/empty.conf`, TDB_NO_FSYNC: '1' };

const PROVISION = `${ENTER}
samba-tool domain provision -s ${CONF} --targetdir=${HOME} --realm=${DOMAIN.realm} --domain=${DOMAIN.name} \\
  --server-role=dc --host-name=dc1 --host-ip=127.0.0.1 --dns-backend=SAMBA_INTERNAL --adminpass=${DOMAIN.admin.password}
sed -i '/dns forwarder/d' ${CONF}
ldbmodify --configfile=${CONF} -H private/sam.ldb people.ldif
samba-tool domain exportkeytab -s ${CONF} users.keytab`;

function peopleLdif(): string {
  const password = Buffer.from(`"${DOMAIN.password}"`, 'utf16le').toString('base64');
  const numbers = Array.from({ length: DOMAIN.users }, (_, index) => index + 1);
  const add = (dn: string, ...lines: string[]): string => [`dn: ${dn}`, 'changetype: add', ...lines, '', ''].join('\n');
  const group = (name: string, members: string[]): string =>
    add(`CN=${name},${DOMAIN.groups}`, 'objectClass: group', `sAMAccountName: ${name}`, ...members);
  return [
    // Passwords never expire, so that the copy in the cache keeps working, and may be changed at once.
    `dn: ${BASE}\nchangetype: modify\nreplace: maxPwdAge\nmaxPwdAge: ${-(2n ** 63n)}\n-\nreplace: minPwdAge\nminPwdAge: 0\n\n`,
    // The service that would register this name is not started.
    `dn: CN=DC1,OU=Domain Controllers,${BASE}\nchangetype: modify\nadd: servicePrincipalName\nservicePrincipalName: ldap/${DOMAIN.host}\n\n`,
    ...[DOMAIN.people, DOMAIN.groups].map((dn) => add(dn, 'objectClass: organizationalUnit')),
    ...numbers.map((number) =>
      add(
        domainUserDn(number),
        'objectClass: user',
        `sAMAccountName: user${number}`,
        `sn: User ${number}`,
        `userPrincipalName: user${number}@example.com`,
        `mail: user${number}@example.com`,
        'userAccountControl: 512',
        `unicodePwd:: ${password}`,
      ),
    ),
    group(
      'staff',
      numbers.map((number) => `member: ${domainUserDn(number)}`),
    ),
    group('all-staff', [`member: CN=staff,${DOMAIN.groups}`]),
  ].join('');
}

/** Provisioning takes about 8 s of CPU, so its result is kept in .cache. */
async function provisionedDomain(): Promise<string> {
  const ldif = peopleLdif();
  const recipe = [PROVISION, ldif, statSync(findProgram('samba')!).mtimeMs].join();
  const cached = join(ROOT, '.cache', `samba-${createHash('sha256').update(recipe).digest('hex').slice(0, 12)}`);
  if (existsSync(cached)) return cached;
  const folder = tempFolder({ 'etc/smb.conf': '', 'empty.conf': '', 'people.ldif': ldif });
  await runProgram('unshare', [...NAMESPACES, 'sh', '-c', PROVISION], { cwd: folder, env: OWN_ENV });
  const partial = `${cached}.${process.pid}`;
  mkdirSync(partial, { recursive: true });
  cpSync(folder, partial, { recursive: true, filter: (path) => !path.endsWith('.sock') });
  try {
    renameSync(partial, cached);
  } catch {
    // Another test file was quicker.
    removeFolder(partial);
  }
  return cached;
}

/** A /30 from the block that RFC 2544 sets aside for tests: our address, then the server's. */
function unusedAddresses(): [string, string] {
  const subnet = `198.${randomInt(18, 20)}.${randomInt(256)}`;
  const own = Object.values(networkInterfaces()).flat();
  return own.some((one) => one?.address.startsWith(`${subnet}.`)) ? unusedAddresses() : [`${subnet}.1`, `${subnet}.2`];
}

export interface SambaOptions {
  /** Settings of smb.conf's global part, such as `{ 'log level': '5' }`. */
  settings?: Record<string, string>;
}

export class Samba {
  /** Its certificate is for `address` and for DOMAIN.host. */
  readonly url: string;
  readonly ldapsUrl: string;
  /** For `<server>`: with these, Kerberos works from outside the server's namespace. */
  readonly kerberos = `realm="${DOMAIN.realm}" service="ldap/${DOMAIN.host}"`;
  /** Runs a command beside the server, where DOMAIN.host resolves and DNS names the domain's KDC. */
  readonly prefix: string[];
  /** For ldapsearch, kinit and charge. */
  readonly env: Record<string, string>;
  /** The keys of every account that the domain starts with. */
  readonly keytabFile: string;
  readonly #folder: string;
  readonly #process: Child;

  constructor(
    process: Child,
    folder: string,
    readonly address: string,
    readonly authority: Authority,
  ) {
    this.#process = process;
    this.#folder = folder;
    this.url = `ldap://${address}`;
    this.ldapsUrl = `ldaps://${address}`;
    this.prefix = ['nsenter', '--target', String(process.pid), '--net', '--mount', '--wd=.'];
    this.env = { KRB5_CONFIG: join(folder, 'krb5.conf'), LDAPTLS_CACERT: authority.certFile };
    this.keytabFile = join(folder, 'users.keytab');
  }

  /** Runs `use` with an ldapts client that is bound as the domain's administrator. */
  async asAdmin<T>(use: (client: Client) => Promise<T>): Promise<T> {
    const client = new Client({ url: this.ldapsUrl, tlsOptions: { ca: this.authority.cert } });
    try {
      await client.bind(DOMAIN.admin.user, DOMAIN.admin.password);
      return await use(client);
    } finally {
      await client.unbind();
    }
  }

  /** A place in the log. */
  mark(): number {
    return statSync(join(this.#folder, 'samba.log')).size;
  }

  /** The log has each authentication and authorization as a line of JSON. */
  logText(mark = 0): string {
    return readFileSync(join(this.#folder, 'samba.log')).toString('utf8', mark);
  }

  async kill(): Promise<void> {
    await this.#process.kill();
  }
}

/** Listens on `address` at the ports 389, 636, 3268, 3269 and 88. */
export async function startSamba({ settings = {} }: SambaOptions = {}): Promise<Samba> {
  const [domain, authority] = await Promise.all([provisionedDomain(), createAuthority()]);
  const [ownAddress, address] = unusedAddresses();
  const { cert, key } = await authority.issueServer([DOMAIN.host, address]);
  const folder = tempFolder({
    'ca.pem': authority.cert,
    'cert.pem': cert,
    'key.pem': key,
    'samba.log': '',
    'empty.conf': '',
    hosts: `127.0.0.1 ${DOMAIN.host} dc1 example.com localhost\n`,
    'resolv.conf': 'nameserver 127.0.0.1\n',
    'krb5.conf': `[libdefaults]\n default_realm = ${DOMAIN.realm}\n dns_lookup_kdc = false\n rdns = false
 dns_canonicalize_hostname = false\n[realms]\n ${DOMAIN.realm} = {\n  kdc = ${address}\n }\n`,
  });
  cpSync(domain, folder, { recursive: true });
  chmodSync(join(folder, 'key.pem'), 0o600);
  const options = Object.entries({
    'server services': 'ldap kdc dns',
    interfaces: `127.0.0.1 ${address}/30`,
    'bind interfaces only': 'yes',
    'tls keyfile': `${HOME}/key.pem`,
    'tls certfile': `${HOME}/cert.pem`,
    'tls cafile': `${HOME}/ca.pem`,
    'log level': '0 auth_json_audit:5 kerberos:3',
    ...settings,
  }).map(([name, value]) => `--option=${name}=${value}`);
  const serve = `${ENTER}
mount --bind hosts /etc/hosts
[ ! -e /etc/resolv.conf ] || mount --bind resolv.conf /etc/resolv.conf
echo ready
until ip addr add ${address}/30 dev far 2>/dev/null; do sleep 0.02; done
ip link set far up
samba -s ${CONF} --model=single --foreground --no-process-group --debug-stdout "$@" >>samba.log 2>&1 </dev/null`;
  const holder = new Child('unshare', [...NAMESPACES, 'sh', '-c', serve, 'sh', ...options], {
    cwd: folder,
    env: OWN_ENV,
  });
  await holder.waitForOutput(/ready/);
  const link = `charge${holder.pid}`;
  await runProgram(findProgram('ip')!, ['-batch', '-'], {
    input: `link add ${link} type veth peer name far netns ${holder.pid}\naddr add ${ownAddress}/30 dev ${link}\nlink set ${link} up\n`,
  });
  const samba = new Samba(holder, folder, address, authority);
  await waitFor(async () => {
    if (!holder.isRunning) throw new Error(`Samba did not start:\n${holder.stderr}${samba.logText()}`);
    const sockets = readFileSync(`/proc/${holder.pid}/net/tcp`, 'latin1');
    return /:0CC5 0+:0000 0A/.test(sockets) && (await isListening(88, address)) && isListening(3269, address);
  }, 'Samba to listen');
  return samba;
}
