// What the tools that export LDIF write when their search did not get every entry.
import { resultName } from '@charge/ldap/syntax';

const LIMIT = /(size|time|admin)(?:istrative)?[\s_]*limit[\s_]*exceeded/i;
/** OpenLDAP's ldapsearch without -L, then those of UnboundID and OpenDJ, then OpenLDAP's with -L. */
const RESULT = /^(?:# *)?result(?: code)?:\s+(-?\d{1,5})\b|^(?:ldap_\w+: )?[A-Z][a-zA-Z' ]+ \((-?\d{1,5})\)\s*$/i;
const COOKIE = /^(?:# )?pagedresults:.* cookie=(\S?)/;

/** Reads the lines that are not attributes: comments, results, and the errors that `2>&1` puts among the entries. */
export class ExportEnding {
  #failure: string | undefined;
  #hasMoreToCome = false;

  /** Why entries may be missing, if the file shows that. */
  get doubt(): string | undefined {
    return this.#failure ?? (this.#hasMoreToCome ? 'the export ends before its search did' : undefined);
  }

  /** Whether the line is about how a search ended. */
  read(line: string, number: number): boolean {
    if (line === '# extended LDIF') this.#hasMoreToCome = true;
    const cookie = COOKIE.exec(line)?.[1];
    if (cookie !== undefined) this.#hasMoreToCome = cookie !== '';
    // Other comments repeat the filter or a DN, which may hold any words.
    const isEcho = /^# (filter: |base <|.*, )/.test(line);
    const limit = isEcho ? undefined : LIMIT.exec(line)?.[1].toLowerCase();
    const code = RESULT.exec(line)?.slice(1).find(Boolean);
    if (code === '0') this.#hasMoreToCome = false;
    else if (limit) this.#failure ??= `line ${number} says that the export stopped at the ${limit} limit`;
    else if (code) {
      const name = Number(code) < 0 ? 'an error' : resultName(Number(code));
      this.#failure ??= `line ${number} says that the export stopped with ${name}`;
    }
    return (limit ?? code) !== undefined || line === 'SEARCH operation failed';
  }
}
