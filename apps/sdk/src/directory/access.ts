// Turns a URL and the flags beside it into a server and a bind. They are written as a small plan and parsed, so that
// TLS files, keytabs and krb5.conf are read exactly as they will be for the plan that the command then writes.
import { adminTarget } from '@charge/drivers/admin';
import type { AdminClientTarget } from '@charge/ldap/admin';
import { proxySchemeFault } from '@charge/ldap/syntax';
import { PlanError } from '@charge/plan';
import { inertText, xmlText } from '@charge/plan/parser';
import { loadPlan } from '../plan/load-plan.ts';
import { UsageError } from '@charge/util';
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import { BIND_PASSWORD_VARIABLE } from '../common/limits.ts';
import type { DirectoryOptions } from './options.ts';

type Attributes = Record<string, string | undefined>;

export interface DirectoryAccess {
  target: AdminClientTarget;
  /** Without any DN that followed the host. */
  url: string;
  /** The variables that `elements` read. They hold the password. */
  env: Record<string, string>;
  /** The XML for a plan in the file `planFile`. `param` and `bind` are absent for an anonymous client. */
  elements(planFile: string): { param?: string; server: string; bind?: string };
}

const PASSWORD_PARAM = `<param name="bind-password" env="${BIND_PASSWORD_VARIABLE}"/>`;
/** How a message names an attribute whose flag has another name. */
const FLAGS: Attributes = { url: 'the URL', dn: '--bind-dn', user: '--bind-dn', password: 'the password' };

export function element(name: string, attributes: Attributes, separator = ' '): string {
  const written = Object.entries(attributes).flatMap(([key, value]) =>
    value === undefined ? [] : [`${key}="${xmlText(value)}"`],
  );
  return `<${[name, ...written].join(separator)}/>`;
}

function serverUrl(text: string, { starttls, ca }: DirectoryOptions): string {
  const [, scheme, address] = /^(ldap|ldaps|ldapi|ldap\+tls):\/\/([^/?\s]*)(?:[/?].*)?$/is.exec(text.trim()) ?? [];
  // The URL is not quoted, since what is wrong with it may be a password.
  if (!address)
    throw new UsageError(
      proxySchemeFault(text.trim()) ?? "write the server's URL as ldap://HOST:PORT or ldaps://HOST:PORT",
    );
  if (address.includes('@')) throw new UsageError('the URL takes no user or password: give --bind-dn');
  const protocol = scheme.toLowerCase();
  if (starttls && ['ldaps', 'ldapi'].includes(protocol)) throw new UsageError('--starttls needs an ldap:// URL');
  if (ca !== undefined && !starttls && ['ldap', 'ldapi'].includes(protocol)) {
    throw new UsageError('--ca needs TLS: use an ldaps:// URL, or add --starttls');
  }
  return `${starttls ? 'ldap+tls' : protocol}://${address}`;
}

function checkBindFlags(flags: DirectoryOptions): void {
  const { bindDn, mechanism = '', password, protection, keytab, realm, kdc, service } = flags;
  const refuse = (given: Attributes, need: string): void => {
    const flag = Object.keys(given).find((name) => given[name] !== undefined);
    if (flag) throw new UsageError(`--${flag} needs ${need}`);
  };
  if (!/^GSS/i.test(mechanism)) refuse({ keytab, realm, kdc, service }, '--mechanism GSSAPI or GSS-SPNEGO');
  if (!mechanism) refuse({ protection }, '--mechanism GSSAPI, GSS-SPNEGO or NTLM');
  if (!bindDn && !/^EXTERNAL$/i.test(mechanism)) {
    refuse({ mechanism: flags.mechanism }, '--bind-dn, to name the user');
    if (password !== undefined) throw new UsageError('a password needs --bind-dn, to name the user');
  }
}

/** A plan names a file from its own folder. One that lies elsewhere keeps its whole path, so the plan can be moved. */
function pathFrom(planFile: string, path: string | undefined): string | undefined {
  if (path === undefined) return undefined;
  const near = relative(dirname(planFile), path);
  return near.startsWith('..') || isAbsolute(near) ? resolve(path) : near;
}

/** `text` has each attribute on a line of its own, so that the line of a fault tells which flag is wrong. */
function parseAccess(text: string, env: Record<string, string>): AdminClientTarget {
  try {
    const { servers, monitors } = loadPlan({ name: 'flags', text, env }).plan;
    const [host] = servers[0].hosts;
    return { ...adminTarget(servers[0], { ...host, address: host.host }, monitors[0]), namedBy: 'flags' };
  } catch (error) {
    if (!(error instanceof PlanError)) throw error;
    const [{ line, message }] = error.faults;
    const name = /^([a-z]+)=/.exec(text.split('\n')[line - 1] ?? '')?.[1];
    throw new UsageError(name ? `${FLAGS[name] ?? `--${name}`}: ${message}` : message);
  }
}

async function bindPassword({ password }: DirectoryOptions): Promise<string> {
  const found = typeof password === 'function' ? await password() : password;
  // An empty one would bind anonymously on some servers.
  if (typeof found !== 'string' || found === '') throw new UsageError('--bind-dn needs a password');
  return found;
}

/** Asks for the password if one is needed. It connects to nothing. */
export async function directoryAccess(givenUrl: string, flags: DirectoryOptions): Promise<DirectoryAccess> {
  const { bindDn, mechanism, protection, realm, kdc, service } = flags;
  const url = serverUrl(givenUrl, flags);
  checkBindFlags(flags);
  const hasPassword = Boolean(bindDn) && flags.keytab === undefined && !/^EXTERNAL$/i.test(mechanism ?? '');
  const env: DirectoryAccess['env'] = hasPassword ? { [BIND_PASSWORD_VARIABLE]: await bindPassword(flags) } : {};
  const param = hasPassword ? PASSWORD_PARAM : undefined;

  const serverOf = (planFile: string): Attributes => ({
    url,
    ca: pathFrom(planFile, flags.ca),
    ...{ realm, kdc, service, 'protect-accounts': 'true' },
  });
  const bindOf = (planFile: string): Attributes => ({
    mechanism,
    [mechanism ? 'user' : 'dn']: bindDn?.includes('=') ? inertText(bindDn) : bindDn || undefined,
    password: param && '${bind-password}',
    keytab: pathFrom(planFile, flags.keytab),
    protection,
  });
  const parts = [param ?? '', element('server', serverOf('flags'), '\n'), element('monitor', bindOf('flags'), '\n')];
  const target = parseAccess(`<charge>\n${parts.join('\n')}\n<seq><op type="whoami"/></seq></charge>`, env);

  const elements = (planFile: string) => ({
    param,
    server: element('server', serverOf(planFile)),
    bind: bindDn || mechanism ? element('op', { type: 'bind', ...bindOf(planFile) }) : undefined,
  });
  return { target, url, env, elements };
}
