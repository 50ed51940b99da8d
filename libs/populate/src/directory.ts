import { AdminClient, AdminClientError, type AdminClientTarget } from '@charge/ldap/admin';
import { RESULT } from '@charge/ldap/syntax';
import { terminalSafe, UnavailableError } from '@charge/util';
import { formatHost } from '@charge/plan';
import type { Entry } from 'ldapts';

const HINTS: [cause: RegExp, hint: string][] = [
  [/^(add|delete) .*: (insufficientAccessRights|strongerAuthRequired)/, '. Give a --bind-dn that may write there'],
  [/^add .*0000052D/, '. Set CHARGE_USER_PASSWORD to a password that it accepts'],
  [/^add ou=.*: namingViolation/i, '. Choose a --base that may hold an ou, such as the suffix or another ou'],
  [/: confidentialityRequired/, '. Use ldaps:// or --starttls'],
  [
    /: constraintViolation .*(scheme|quality)/i,
    '. With --hash none, the server checks and hashes the passwords itself',
  ],
  [/self.signed|unable to (verify|get local issuer)/, '. Give its authority with --ca'],
];

export function hasResult(error: unknown, ...results: number[]): boolean {
  return error instanceof AdminClientError && results.includes(error.result);
}

/** For `catch`: ends the command, saying what the server would not do. */
export function failure(action: string): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof AdminClientError)) throw error;
    const hint = HINTS.find(([cause]) => cause.test(`${action}: ${error.message}`))?.[1] ?? '';
    throw new UnavailableError(terminalSafe(`cannot ${action}: ${error.message}${hint}`));
  };
}

/** The entry with these attributes, their names in lower case; undefined if there is none to be seen. */
export async function readEntry(
  connection: AdminClient,
  dn: string,
  names: string[],
): Promise<Record<string, string[]> | undefined> {
  let entry: Entry | undefined;
  try {
    [entry] = (
      await connection.request((client) => client.search(dn, { scope: 'base', attributes: names }))
    ).searchEntries;
  } catch (error) {
    if (!hasResult(error, RESULT.noSuchObject)) failure(`read ${dn || 'the root DSE'}`)(error);
  }
  const valuesOf = (name: string): string[] =>
    Object.entries(entry!).flatMap(([key, values]) => (key.toLowerCase() === name ? [values].flat().map(String) : []));
  return entry && Object.fromEntries(names.map((name) => [name.toLowerCase(), valuesOf(name.toLowerCase())]));
}

/** Several connections to one server. */
export class Directory {
  readonly #target: AdminClientTarget;
  readonly #connections: AdminClient[];

  constructor(target: AdminClientTarget, count: number) {
    this.#target = target;
    this.#connections = Array.from({ length: count }, () => new AdminClient(target));
  }

  get first(): AdminClient {
    return this.#connections[0];
  }

  /** Only the first, so that a wrong password is tried once. The others open when they are needed. */
  async open(): Promise<void> {
    const { dn } = this.#target;
    await this.first.open().catch(failure(`${dn ? `bind as ${dn} on` : 'connect to'} ${formatHost(this.#target)}`));
  }

  /** Shares the jobs among the connections. After a failure no more are begun, and it is thrown once the rest have ended. */
  async inParallel<Job>(
    jobs: Iterator<Job>,
    work: (job: Job, connection: AdminClient) => Promise<void>,
  ): Promise<void> {
    const errors: unknown[] = [];
    const loops = this.#connections.map(async (connection) => {
      for (let next; errors.length === 0 && !(next = jobs.next()).done;) {
        await work(next.value, connection).catch((error) => errors.push(error));
      }
    });
    await Promise.all(loops);
    if (errors.length > 0) throw errors[0];
  }

  close(): void {
    for (const connection of this.#connections) connection.close();
  }
}
