// The flags with which a command reaches and binds to an LDAP server, when there is no plan to say how.
import { SASL_MECHANISMS, type DirectoryOptions } from '@charge/sdk/commands';
import { Option, type Command } from 'commander';
import { bindPassword, type PasswordFlags } from './bind-password.ts';

export type DirectoryFlags = DirectoryOptions & PasswordFlags;

/** `signal` ends the prompt for a password. */
export function directorySettings(flags: DirectoryFlags, signal?: AbortSignal): DirectoryOptions {
  const { bindDn, starttls, ca, mechanism, protection, keytab, realm, kdc, service } = flags;
  const password = bindDn || flags.password || flags.passwordFile ? () => bindPassword(flags, signal) : undefined;
  return { bindDn, password, starttls, ca, mechanism, protection, keytab, realm, kdc, service };
}

/** `bindDnFlags` lets a command that has no other use for -D give it to --bind-dn, as ldapsearch does. */
export function directoryOptions(bindDnFlags = '--bind-dn'): Option[] {
  return [
    new Option(
      `${bindDnFlags} <DN>`,
      'bind as this DN or user; the password is read from CHARGE_BIND_PASSWORD, or asked for',
    ),
    new Option('-y, --password-file <file>', 'read the bind password from a file'),
    new Option('--starttls', 'use StartTLS on an ldap:// URL'),
    new Option('--ca <file>', 'trust this PEM certificate for the server, and for an https:// controller'),
    new Option('--mechanism <name>', `bind with SASL: ${SASL_MECHANISMS.join(', ')}`),
    new Option('--protection <level>', 'Kerberos and NTLM: seal, sign or none (default: seal, or none under TLS)'),
    new Option('--keytab <file>', 'Kerberos: take the keys from this file, in place of a password'),
    new Option('--realm <name>', "Kerberos: the realm (default: from krb5.conf, else the server's own)"),
    new Option('--kdc <host>', 'Kerberos: the KDC (default: the LDAP host, then from krb5.conf or DNS)'),
    new Option('--service <name>', "Kerberos: the server's principal (default: ldap/ and the server's own name)"),
  ];
}

export function addDirectoryOptions(command: Command, bindDnFlags?: string): Command {
  for (const option of directoryOptions(bindDnFlags)) command.addOption(option);
  return command;
}
