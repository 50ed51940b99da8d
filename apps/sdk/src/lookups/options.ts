import { duration, POSITIVE, TEXT, type Duration, type Rules } from '../common/option-rules.ts';
import { DIRECTORY_RULES, type DirectoryOptions } from '../directory/options.ts';

export interface LookupOptions extends DirectoryOptions {
  /** Where the people and groups are. By default, the server's own base. */
  base?: string;
  /** Which entries are the people. */
  filter?: string;
  /** Searches a second. At most 20 by default, and fewer if the server is slow. */
  rate?: number;
  /** Ten seconds by default. */
  duration?: Duration;
}

export const LOOKUP_RULES: Rules<LookupOptions> = {
  ...DIRECTORY_RULES,
  ...{ base: TEXT, filter: TEXT, rate: POSITIVE, duration: duration(0) },
};
