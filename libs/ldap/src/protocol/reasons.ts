// Why a server refused a login or a password, where it says more than its result code.
import { BerReader, DecodingError } from '../ber/reader.ts';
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

/** Windows error codes, in hexadecimal, as they follow "data" in Active Directory's message. */
const ACTIVE_DIRECTORY_REASONS = new Map([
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

export function reasonsOf({ controls, message }: Response): string[] {
  const policy = controls?.get(CONTROL_OID.passwordPolicy);
  if (policy?.length) return policyReasons(policy);
  const code = /\bdata (\d[0-9a-f]{2,3})(?:,|$)/i.exec(message)?.[1].toLowerCase();
  if (code === undefined) return [];
  const name = ACTIVE_DIRECTORY_REASONS.get(code);
  return [name ? `${name} (data ${code})` : `data ${code}`];
}
