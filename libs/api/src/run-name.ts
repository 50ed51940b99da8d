import { UsageError } from '@charge/util';

/** A name goes into URLs and command lines as it is. */
export const RUN_NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]{0,63}$/u;

export const RUN_NAME_RULE =
  'a name has 1 to 64 letters, digits, dots, hyphens or underscores, and starts with a letter or digit, as in nightly-login';

export function checkRunName(name: string): string {
  if (typeof name === 'string' && RUN_NAME.test(name)) return name;
  throw new UsageError(RUN_NAME_RULE);
}
