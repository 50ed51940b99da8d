/**
 * - `refused`: the KDC did not accept the user or the password.
 * - `unreachable`, `timeout`: no KDC answered.
 * - `malformed`: the other side sent something unreadable, or failed to prove who it is.
 * - `other`: anything else that a setting or the KDC's administrator can put right.
 */
export type AuthFailure = 'refused' | 'unreachable' | 'timeout' | 'malformed' | 'other';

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
