/**
 * - `refused`: the KDC did not accept the user or the password.
 * - `unreachable`, `timeout`: no KDC answered.
 * - `unavailable`: each KDC answered that it cannot serve requests now.
 * - `malformed`: the other side sent something unreadable, or failed to prove who it is.
 * - `other`: anything else that a setting or the KDC's administrator can put right.
 */
export type AuthFailure = 'refused' | 'unreachable' | 'timeout' | 'unavailable' | 'malformed' | 'other';

/** A failed authentication. Its message is for the user, and holds no secret. */
export class AuthError extends Error {
  constructor(
    readonly failure: AuthFailure,
    message: string,
    /** Kerberos's name for it, if it has one. */
    readonly errorName?: string,
  ) {
    super(errorName ? `${errorName}: ${message}` : message);
  }
}

export const malformed = (message: string): AuthError => new AuthError('malformed', message);

/** Of an AuthError's message. A KDC that does not tell a lockout from a disabled account counts as telling a lockout. */
export const saysLocked = (message: string): boolean => /^KDC_ERR_CLIENT_REVOKED: the account is locked/.test(message);
