import { isKerberos } from '@charge/auth/config';
import { accountVerdict, reasonsOf, refusesSecurityContext, withRemedy, type Response } from '@charge/ldap';
import { RESULT, resultName } from '@charge/ldap/syntax';
import type { Op } from '@charge/plan';
import {
  AccountGuard,
  type LoginAttempt,
  type Logins,
  type LoginVerdict,
} from '../../common/accounts/account-guard.ts';
import type { Guard, GuardedBind, OpContext } from './definition.ts';
import { maskSecrets } from './secrets.ts';
import { responseTo, STOPPED } from './stopped.ts';

/** These come and go with the load, and say nothing of the plan. */
const TRANSIENT: number[] = [
  RESULT.timeLimitExceeded,
  RESULT.adminLimitExceeded,
  RESULT.busy,
  RESULT.unavailable,
  RESULT.other,
  RESULT.serverDown,
  RESULT.timeout,
  RESULT.connectError,
];

function verdictOn(response: Response, { mechanism }: Op): LoginVerdict {
  const { code, message } = response;
  if (code === RESULT.success) return 'accepted';
  if (TRANSIENT.includes(code)) return 'none';
  const verdict = accountVerdict(response);
  // A ticket shows that the KDC took the password, so the server's refusal has another cause.
  if (verdict === 'refused' && isKerberos(mechanism) && !/^K(DC|RB)_/.test(message)) return 'failed';
  // Windows also answers invalidCredentials when it is too busy to check a password.
  return verdict ?? (code === RESULT.invalidCredentials && !refusesSecurityContext(message) ? 'none' : 'failed');
}

/** `mask` hides the attempt's secrets in what the server said. */
export function bindLogins<Attempt extends LoginAttempt>(
  op: Op,
  mask: (text: string, attempt: Attempt) => string,
): Logins<Response, Attempt> {
  return {
    expectsRefusals: op.expect?.includes(RESULT.invalidCredentials) === true,
    // A mechanism such as NTLM checks an empty password like any other.
    isAnonymousWithoutPassword: op.mechanism === undefined,
    refusal: 'invalidCredentials',
    stopped: STOPPED,
    notSent: (result, message) => responseTo({ result, message }),
    isExpected: ({ code }) => op.expect?.includes(code) === true,
    verdictOn: (response) => verdictOn(response, op),
    causeOf(response, attempt) {
      const details = [...reasonsOf(response), mask(withRemedy(response, { isBind: true }), attempt)];
      const text = details.filter(Boolean).join('; ');
      return `${resultName(response.code)}${text && ` (${text})`}`;
    },
  };
}

export function bindGuard(op: Op, where: OpContext): Guard | undefined {
  if (op.mechanism === 'EXTERNAL') return undefined;
  return new AccountGuard(
    op,
    where,
    bindLogins(op, (text, attempt: GuardedBind) => maskSecrets(text, attempt.set())),
  );
}
