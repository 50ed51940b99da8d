import { custom, FLAG, isText, TEXT, type Rules } from '../common/option-rules.ts';

/** How to reach and bind to an LDAP server, when there is no plan to say how. */
export interface DirectoryOptions {
  /** A DN, or a user's name for SASL. Without it, the client is anonymous. */
  bindDn?: string;
  /** A function is called only if the bind needs a password. */
  password?: string | (() => string | Promise<string>);
  starttls?: boolean;
  /** The path of a PEM certificate to trust for the server. */
  ca?: string;
  /** Binds with this SASL mechanism. */
  mechanism?: string;
  /** Kerberos and NTLM: `seal`, `sign` or `none`. */
  protection?: string;
  /** Kerberos: the path of a keytab, in place of a password. */
  keytab?: string;
  realm?: string;
  kdc?: string;
  /** Kerberos: the server's principal. */
  service?: string;
}

export const DIRECTORY_RULES: Rules<DirectoryOptions> = {
  ...{ bindDn: TEXT, ca: TEXT, mechanism: TEXT, protection: TEXT, keytab: TEXT, realm: TEXT, kdc: TEXT, service: TEXT },
  password: custom((value) => isText(value) || typeof value === 'function', 'a string, or a function that gives one'),
  starttls: FLAG,
};
