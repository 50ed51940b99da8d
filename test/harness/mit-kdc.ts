// MIT's KDC, and a slapd that accepts its tickets through Cyrus SASL.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Child, runProgram } from './child.ts';
import { tempFolder } from './folders.ts';
import { findProgram } from './packages.ts';
import { PASSWORD } from './people.ts';
import { freePort } from './ports.ts';
import type { SlapdOptions } from './slapd-config.ts';
import { startSlapd, type Slapd } from './slapd.ts';

export const MIT_REALM = 'EXAMPLE.COM';

export class MitKdc {
  readonly address: string;
  readonly confFile: string;
  /** For `<server>`. */
  readonly kerberos: string;
  #process!: Child;

  constructor(
    readonly folder: string,
    readonly port: number,
    readonly realm: string,
  ) {
    this.address = `127.0.0.1:${port}`;
    this.confFile = join(folder, 'krb5.conf');
    this.kerberos = `realm="${realm}" kdc="${this.address}" service="ldap/localhost"`;
  }

  get #options() {
    return { cwd: this.folder, env: { KRB5_KDC_PROFILE: this.confFile } };
  }

  async start(cpu?: number): Promise<void> {
    await runProgram(findProgram('kdb5_util')!, ['create', '-s', '-P', 'master'], this.#options);
    this.#process = new Child(findProgram('krb5kdc')!, ['-n'], { ...this.#options, cpu });
    await this.#process.waitForOutput(/starting/);
  }

  /** Runs commands of kadmin(1) in `folder`. */
  admin(...commands: string[]): Promise<string> {
    return runProgram(findProgram('kadmin.local')!, ['-p', 'admin'], { ...this.#options, input: commands.join('\n') });
  }

  /** It has one line with AS_REQ or TGS_REQ for each request. */
  logText(): string {
    return readFileSync(join(this.folder, 'kdc.log'), 'utf8');
  }

  async kill(): Promise<void> {
    await this.#process.kill();
  }
}

/** Has the principals user1 to user5, with the people's password. They must pre-authenticate. */
export async function startMitKdc(realm = MIT_REALM, cpu?: number): Promise<MitKdc> {
  const port = await freePort();
  const folder = tempFolder({
    'krb5.conf': `[libdefaults]
 default_realm = ${realm}
 dns_lookup_kdc = false
 rdns = false
 dns_canonicalize_hostname = false
[kdcdefaults]
 kdc_listen = ""
 kdc_tcp_listen = 127.0.0.1:${port}
[logging]
 kdc = FILE:kdc.log
[realms]
 ${realm} = {
  kdc = 127.0.0.1:${port}
  database_name = principals
  key_stash_file = stash
  supported_enctypes = aes256-sha1:normal aes128-sha1:normal aes256-sha2:normal aes128-sha2:normal
 }
`,
  });
  const kdc = new MitKdc(folder, port, realm);
  await kdc.start(cpu);
  await kdc.admin(...[1, 2, 3, 4, 5].map((number) => `addprinc +requires_preauth -pw ${PASSWORD} user${number}`));
  return kdc;
}

/** A slapd whose service name is ldap/localhost. The principal userN is the person uid=userN. */
export async function startKerberizedSlapd(kdc: MitKdc, options: SlapdOptions = {}): Promise<Slapd> {
  await kdc.admin('addprinc -randkey ldap/localhost', 'ktadd -k slapd.keytab -norandkey ldap/localhost');
  const env = { KRB5_CONFIG: kdc.confFile, KRB5_KTNAME: join(kdc.folder, 'slapd.keytab'), KRB5RCACHEDIR: kdc.folder };
  return startSlapd({ sasl: true, env, ...options });
}
