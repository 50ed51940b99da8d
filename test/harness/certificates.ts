import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { runProgram } from './child.ts';
import { tempFolder } from './folders.ts';

/** `cert` and `key` are PEM text. */
export interface Certificate {
  cert: string;
  key: string;
  certFile: string;
  keyFile: string;
}

export interface Authority extends Certificate {
  /** For these host names and addresses: by default localhost, 127.0.0.1 and ::1. */
  issueServer(names?: string[]): Promise<Certificate>;
  /** For these host names, and valid for no time at all. */
  issueExpired(names: string[]): Promise<Certificate>;
  /** For a subject written as an LDAP DN, which is then the identity of a SASL EXTERNAL bind. */
  issueClient(dn: string): Promise<Certificate>;
}

async function create(subject: string, extensions: string[], issuer?: Certificate): Promise<Certificate> {
  // A configuration of our own keeps the system's default extensions out.
  const folder = tempFolder({ 'openssl.cnf': '[req]\ndistinguished_name=name\n[name]\n' });
  const [certFile, keyFile] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];
  await runProgram('openssl', [
    ...'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'.split(' '),
    ...['-config', join(folder, 'openssl.cnf'), '-subj', subject, '-out', certFile, '-keyout', keyFile],
    ...extensions.flatMap((extension) => ['-addext', extension]),
    ...(issuer ? ['-CA', issuer.certFile, '-CAkey', issuer.keyFile] : []),
  ]);
  return { certFile, keyFile, cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
}

/** A new certificate authority that nothing trusts yet. With `issuer` it is an intermediate. */
export async function createAuthority(issuer?: Authority): Promise<Authority> {
  const subject = `/CN=Charge test ${issuer ? 'intermediate' : 'authority'}`;
  const authority = await create(
    subject,
    ['basicConstraints=critical,CA:TRUE', 'keyUsage=critical,keyCertSign'],
    issuer,
  );
  return {
    ...authority,
    issueServer(names = ['localhost', '127.0.0.1', '::1']) {
      const alternatives = names.map((name) => `${isIP(name) ? 'IP' : 'DNS'}:${name}`);
      return create(`/CN=${names[0]}`, [`subjectAltName=${alternatives}`, 'extendedKeyUsage=serverAuth'], authority);
    },
    async issueExpired(names) {
      const certificate = await this.issueServer(names);
      const { certFile, keyFile } = certificate;
      const request = `${certFile}.csr`;
      const copy = ['-copy_extensions', 'copy'];
      await runProgram('openssl', ['x509', '-x509toreq', '-in', certFile, '-key', keyFile, '-out', request, ...copy]);
      const signer = ['-CA', authority.certFile, '-CAkey', authority.keyFile];
      await runProgram('openssl', ['x509', '-req', '-in', request, '-out', certFile, '-days', '0', ...copy, ...signer]);
      return { ...certificate, cert: readFileSync(certFile, 'utf8') };
    },
    issueClient(dn) {
      const parts = dn.split(',').map((rdn) => rdn.replace(/^\w+/, (type) => type.toUpperCase()));
      return create(`/${parts.reverse().join('/')}`, ['extendedKeyUsage=clientAuth'], authority);
    },
  };
}
