// Kerberos's errors (RFC 4120, section 7.5.9), and what a user can do about them.
import { isIP } from 'node:net';
import { AuthError, type AuthFailure } from '../auth-error.ts';
import { errorName } from '../config/error-names.ts';
import type { Principal } from './principal.ts';
import { ERROR } from './protocol.ts';
import type { ErrorReply } from './replies.ts';

export const KDC_UNAVAILABLE = "the KDC cannot serve requests now. The KDC's log says why";

/** By NTSTATUS. */
const REVOCATIONS = new Map([
  [0xc0000234, 'is locked. Unlock it, or wait until its lockout ends'],
  [0xc0000072, 'is disabled. Enable it'],
  [0xc0000193, 'has expired. Extend it'],
  [0xc000006f, 'may not log in at this hour'],
]);

/** What was asked for. No message names the user, so that the same fault of many users is counted as one. */
export interface Asked {
  service: Principal;
  client?: Principal;
  usesKeytab?: boolean;
  /** The name of the server that the login is for. */
  serverName?: string;
}

export function wrongSecret(usesKeytab: boolean | undefined): string {
  return usesKeytab
    ? "the keytab's key is not the account's. Export the keytab again, since each change of password makes a new key"
    : 'the password is wrong. Check it with the kinit command';
}

function unknownService({ name, realm }: Principal): string {
  if (name[0] === 'krbtgt') {
    return name[1] === realm
      ? unknownRealm(realm)
      : `the realm ${realm} has no trust with the realm ${name[1]}. Check the server's realm and the user's`;
  }
  const remedy = isIP(name[1])
    ? `Kerberos needs the server's name, not its address: use the name, or set the service to ${name[0]}/NAME`
    : `Use the host name that the server has in the realm, or set the service to ${name[0]}/NAME`;
  return `the realm ${realm} has no service ${name.join('/')}. ${remedy}`;
}

const unknownRealm = (realm: string): string =>
  `the KDC does not serve the realm ${realm}. Check the realm, which is usually the domain's name in capitals, and the KDC`;

/** Samba says the same of a realm that it does not serve. */
function unknownUser(realm: string, serverName = ''): string {
  const domain = isIP(serverName) ? undefined : /\.([^.]+\..+)$/.exec(serverName)?.[1].toUpperCase();
  return domain && !`.${domain}`.endsWith(`.${realm.toUpperCase()}`)
    ? `the KDC does not know the realm ${realm}, or this user in it. Check the realm: the server's name suggests ${domain}`
    : `the KDC knows no such user in the realm ${realm}. Check the user's name and the realm`;
}

const unknownDomain = ({ shortDomain, realm }: Principal): string =>
  `the KDC of the realm ${realm} does not know the domain ${shortDomain}, or this user in it. ` +
  `If ${shortDomain} is another domain, set the realm to that domain's, or write the user as name@REALM`;

/** Samba answers for a realm that it does not serve as it does for an unknown user. */
export const isUnknownName = (code: number): boolean => code === ERROR.unknownUser || code === ERROR.wrongRealm;

function explain(
  { code, status }: ErrorReply,
  { service, client, usesKeytab, serverName }: Asked,
): [AuthFailure, string] {
  if (client?.shortDomain && isUnknownName(code)) return ['refused', unknownDomain(client)];
  switch (errorName(code)) {
    case 'KDC_ERR_PREAUTH_FAILED':
      return ['refused', wrongSecret(usesKeytab)];
    case 'KDC_ERR_C_PRINCIPAL_UNKNOWN':
      return ['refused', unknownUser(service.realm, serverName)];
    case 'KDC_ERR_CLIENT_REVOKED':
      return ['refused', `the account ${REVOCATIONS.get(status ?? 0) ?? 'is locked or disabled. Unlock or enable it'}`];
    case 'KDC_ERR_KEY_EXPIRED':
      return ['refused', "the account's password has expired, or must be changed first. Set a new one"];
    case 'KDC_ERR_NAME_EXP':
      return ['refused', 'the account has expired. Extend it'];
    case 'KDC_ERR_POLICY':
      return ['refused', "the KDC's policy does not let this account log in. The KDC's log says why"];
    case 'KDC_ERR_PREAUTH_REQUIRED':
      return ['other', 'the KDC asks for more than a password, such as a smart card. Use another account'];
    case 'KDC_ERR_SVC_UNAVAILABLE':
      return ['unavailable', KDC_UNAVAILABLE];
    case 'KDC_ERR_S_PRINCIPAL_UNKNOWN':
      return ['other', unknownService(service)];
    case 'KDC_ERR_WRONG_REALM':
      return ['other', unknownRealm(service.realm)];
    case 'KDC_ERR_ETYPE_NOSUPP':
      return [
        'other',
        'the account or the service has no AES key that was offered. Enable AES for it, and set its password again',
      ];
    case 'KRB_AP_ERR_SKEW':
    case 'KRB_AP_ERR_TKT_NYV':
      return ['other', 'the clocks of this machine, the KDC and the server are too far apart. Set them all by NTP'];
    case 'KRB_AP_ERR_MODIFIED':
    case 'KRB_AP_ERR_NOT_US':
    case 'KRB_AP_ERR_BADKEYVER':
    case 'KRB_AP_ERR_NOKEY':
      return [
        'other',
        `the server cannot read a ticket for ${service.name.join('/')}. Check that this is its own service name`,
      ];
    default:
      return ['other', "the request for a ticket was refused. The KDC's log says why"];
  }
}

export function kerberosError(reply: ErrorReply, asked: Asked): AuthError {
  const [failure, text] = explain(reply, asked);
  return new AuthError(failure, text, errorName(reply.code));
}
