// Why a server refused a login or a password, where it says more than its result code, and what to do about it.
import { saysLocked } from '@charge/auth/config';
import { BerReader, DecodingError } from '@charge/wire/ber';
import { RESULT } from '../syntax/result-codes.ts';
import { CONTROL_OID } from './controls.ts';
import type { Response } from './response.ts';

/** By their number in draft-behera-ldap-password-policy. */
const POLICY_ERRORS = [
  'passwordExpired',
  'accountLocked',
  'changeAfterReset',
  'passwordModNotAllowed',
  'mustSupplyOldPassword',
  'insufficientPasswordQuality',
  'passwordTooShort',
  'passwordTooYoung',
  'passwordInHistory',
  'passwordTooLong',
];
const POLICY_TAG = { warning: 0xa0, timeBeforeExpiration: 0x80, error: 0x81 };

/** The Windows error codes that judge an account, in hexadecimal, as they follow "data" in Active Directory's message. */
const WINDOWS_VERDICTS = new Map([
  ['525', 'userNotFound'],
  ['52e', 'logonFailure'],
  ['52f', 'accountRestriction'],
  ['530', 'invalidLogonHours'],
  ['531', 'invalidWorkstation'],
  ['532', 'passwordExpired'],
  ['533', 'accountDisabled'],
  ['568', 'tooManyContextIds'],
  ['569', 'logonTypeNotGranted'],
  ['701', 'accountExpired'],
  ['773', 'passwordMustChange'],
  ['775', 'accountLocked'],
]);
const WINDOWS_REASONS = new Map([...WINDOWS_VERDICTS, ['51f', 'noLogonServers']]);

/** How 389 DS and FreeIPA word a verdict, for which they have no result code of its own. */
const WORDED_REASONS = [
  { code: RESULT.constraintViolation, says: /password retry limit/i, reason: 'accountLocked' },
  {
    code: RESULT.unwillingToPerform,
    says: /^(Too many failed logins|Entry permanently locked)/,
    reason: 'accountLocked',
  },
  { code: RESULT.unwillingToPerform, says: /^Account inactivated/, reason: 'accountDisabled' },
  { code: RESULT.unwillingToPerform, says: /^Account \(Kerberos principal\) is expired/, reason: 'accountExpired' },
];

/** Windows' SEC_E_BAD_BINDINGS. */
const BAD_BINDINGS = /\b80090346\b/;
const TICKET_REFUSED = /GSSAPI Error|gss_accept_sec_context/;

function policyReasons(value: Buffer): string[] {
  const reasons: string[] = [];
  try {
    const fields = new BerReader(value).enter();
    if (fields.peek() === POLICY_TAG.warning) {
      const isExpiring = fields.enter(POLICY_TAG.warning).peek() === POLICY_TAG.timeBeforeExpiration;
      reasons.push(isExpiring ? 'passwordExpiring' : 'graceLogin');
    }
    if (fields.peek() === POLICY_TAG.error)
      reasons.push(POLICY_ERRORS[fields.integer(POLICY_TAG.error)] ?? 'otherPolicyError');
  } catch (error) {
    if (!(error instanceof DecodingError)) throw error;
    reasons.push('unreadablePolicyAnswer');
  }
  return reasons;
}

type Refusal = Pick<Response, 'code' | 'message'> & Partial<Pick<Response, 'controls'>>;

const windowsCodeIn = (message: string): string | undefined =>
  /\bdata (?!0\b)([\da-f]{1,8})(?:,|$)/i.exec(message)?.[1].toLowerCase();

export function reasonsOf({ code, controls, message }: Refusal): string[] {
  const policy = controls?.get(CONTROL_OID.passwordPolicy);
  if (policy?.length) return policyReasons(policy);
  const worded = WORDED_REASONS.find((one) => one.code === code && one.says.test(message));
  if (worded) return [worded.reason];
  const data = windowsCodeIn(message) ?? '';
  const name = WINDOWS_REASONS.get(data);
  return name ? [`${name} (data ${data})`] : /^\d\w{2,3}$/.test(data) ? [`data ${data}`] : [];
}

/**
 * What a failed bind's answer says of the account. Undefined if the server did not judge it, which invalidCredentials
 * can mean too. slapd tells a lockout only to a bind with the password policy control.
 */
export function accountVerdict(refusal: Refusal): 'locked' | 'refused' | undefined {
  const { code, message } = refusal;
  const reasons = reasonsOf(refusal);
  if (saysLocked(message) || reasons.some((reason) => reason.startsWith('accountLocked'))) return 'locked';
  if (code !== RESULT.invalidCredentials)
    return reasons.some((one) => one.startsWith('account')) ? 'refused' : undefined;
  const data = windowsCodeIn(message);
  return refusesSecurityContext(message) || (data && !WINDOWS_VERDICTS.has(data)) ? undefined : 'refused';
}

/** Whether the server objects to a bind's ticket or channel, and so never came to the account. */
export const refusesSecurityContext = (message: string): boolean =>
  refusesChannelBinding(message) || TICKET_REFUSED.test(message);

interface Remedy {
  code: number;
  /** What the server's message must match. Samba and Windows word theirs differently. */
  says?: RegExp;
  /** Absent: for any request. */
  forBind?: true;
  plan: string;
  /** For a command that has flags and no plan, if that differs. */
  flags?: string;
}

/** The first that fits is used. */
const REMEDIES: Remedy[] = [
  {
    code: RESULT.strongerAuthRequired,
    says: /if TLS is used/i,
    plan: 'This server takes Kerberos and NTLM only without TLS: use ldap:// and a sealed bind, or a simple bind over TLS',
  },
  {
    code: RESULT.strongerAuthRequired,
    says: /sign or seal/i,
    plan: 'The server wants this bind signed, which it allows only without TLS: use ldap:// with protection="seal" or "sign". Over TLS, use a simple bind',
    flags:
      'The server wants this bind signed, which it allows only without TLS: use ldap:// with --protection seal or sign. Over TLS, leave out --mechanism',
  },
  {
    code: RESULT.strongerAuthRequired,
    forBind: true,
    plan: 'The server takes no unprotected bind. Use LDAPS (ldaps://), StartTLS (ldap+tls://), or a signed bind with mechanism="GSSAPI", "GSS-SPNEGO" or "NTLM"',
    flags:
      'The server takes no unprotected bind. Use LDAPS (ldaps://), StartTLS (--starttls), or a signed bind with --mechanism GSSAPI, GSS-SPNEGO or NTLM',
  },
  {
    code: RESULT.operationsError,
    says: /^(00002020|000004DC)\b/i,
    plan: 'A bind is needed first, since Active Directory shows anonymous clients only its root DSE. Add a bind, for example in <setup>',
    flags: 'A bind is needed first, since Active Directory shows anonymous clients only its root DSE. Give --bind-dn',
  },
  {
    code: RESULT.unwillingToPerform,
    says: /sign or seal are not allowed if TLS|sign\/seal on a connection on which TLS/i,
    plan: 'Active Directory does not sign or seal inside TLS: leave out the protection attribute',
    flags: 'Active Directory does not sign or seal inside TLS: leave out --protection',
  },
  {
    code: RESULT.unwillingToPerform,
    says: /SASL encryption has already been set up|signing is already|sealing is already/i,
    plan: 'This server takes one signed or sealed bind on a connection. Add an unbind before the next bind',
  },
  {
    code: RESULT.invalidCredentials,
    says: BAD_BINDINGS,
    plan: 'The channel binding was refused. A proxy that ends TLS before the server causes that: connect to the server itself',
  },
  {
    code: RESULT.invalidCredentials,
    says: /\bdata 52e,/i,
    plan: 'The password is wrong, or the domain has no such user. Check both',
  },
  {
    code: RESULT.invalidCredentials,
    says: /\bdata 51f,/i,
    plan: "The server gets no answer from a controller of the user's domain. Check the domain in the user's name. If it is right, the controllers are overloaded or down",
  },
  {
    code: RESULT.unwillingToPerform,
    says: /^0000001F\b|must be over an encrypted connection/i,
    plan: 'If this sets unicodePwd, Active Directory needs TLS or a sealed bind for it',
  },
  ...[RESULT.constraintViolation, RESULT.unwillingToPerform].map((code) => ({
    code,
    says: /^0000052D\b/i,
    plan: "The domain's password policy refuses this: check its rules for length, complexity, history and minimum age",
  })),
  ...[RESULT.invalidCredentials, RESULT.other].map((code) => ({
    code,
    says: TICKET_REFUSED,
    plan: 'The server did not accept the ticket. Check its keytab, its service name and its clock; its log says why',
  })),
];

/** Whether a failed bind's message says that it was tied to another TLS channel than the server's. */
export function refusesChannelBinding(message: string): boolean {
  return BAD_BINDINGS.test(message) || /channel.?binding/i.test(message);
}

/** The server's message, followed by what to do about it where that is known. */
export function withRemedy(
  { code, message }: Pick<Response, 'code' | 'message'>,
  { isBind = false, namedBy = 'plan' }: { isBind?: boolean; namedBy?: 'plan' | 'flags' } = {},
): string {
  const found = REMEDIES.find(
    (remedy) => remedy.code === code && (isBind || !remedy.forBind) && (remedy.says?.test(message) ?? true),
  );
  if (!found) return message;
  const remedy = found[namedBy] ?? found.plan;
  if (message.endsWith(remedy)) return message;
  return message ? `${message.replace(/\.$/, '')}. ${remedy}` : remedy;
}
