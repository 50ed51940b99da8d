import { AuthError } from './auth-error.ts';

const LONGEST_NAME = 1024;

export function checkNameLength(user: string): void {
  if (user.length > LONGEST_NAME) {
    throw new AuthError('other', `the user name is longer than ${LONGEST_NAME} characters`);
  }
}

/** A simple bind takes a DN, so people also give one to Kerberos and NTLM, which take a name. */
export const looksLikeDn = (user: string): boolean => /^[a-z]+=.*,\s*[a-z]+=/i.test(user);
