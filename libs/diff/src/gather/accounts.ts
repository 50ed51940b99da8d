// Finds out which accounts can read, and sends no wrong password to a server twice.
import { USER_PASSWORD_VARIABLE } from '@charge/plan';
import { counted, listed, terminalSafe, UnavailableError, UsageError } from '@charge/util';
import { nameOfSender, type Sender } from '../model/read.ts';
import type { ReadSet } from '../reads/read-set.ts';
import type { Pace } from './pace.ts';
import type { Server } from './server.ts';

const PASSWORDS = `the accounts file (--accounts), or in ${USER_PASSWORD_VARIABLE}`;
const NO_PASSWORD = `reads of people without a known password (give it in ${PASSWORDS})`;
const EXTERNAL = 'reads after a bind by EXTERNAL, which needs ldapi:// URLs';
const MOST_LISTED = 50;
/** After this many people in a row, the passwords are wrong, or the server is. */
const MOST_REFUSED_IN_A_ROW = 10;

/** Leaves out the people without a password, and refuses services without one. It sends nothing. */
export function checkPasswords(reads: ReadSet, servers: Server[]): void {
  for (const sender of reads.senders) {
    if (sender.login.mechanism === 'EXTERNAL' && !servers.every(({ isLocalSocket }) => isLocalSocket))
      reads.drop(sender, EXTERNAL);
    else if (sender.password === undefined && sender.role === undefined) reads.drop(sender, NO_PASSWORD);
  }
  const lacking = reads.senders.filter(({ password }) => password === undefined).map(nameOfSender);
  if (lacking.length === 0) return;
  const names = terminalSafe(
    listed(
      lacking.map((name) => `"${name}"`),
      MOST_LISTED,
    ),
  );
  throw new UsageError(`a source holds no passwords, and none is given for ${names}. Give them in ${PASSWORDS}`);
}

/** Binds each service once on each server, and throws one error for all that are refused. */
export async function checkServices(reads: ReadSet, servers: Server[]): Promise<void> {
  const refusals = new Map(servers.map((server): [Server, string[]] => [server, []]));
  for (const sender of reads.senders.filter(({ role }) => role !== undefined)) {
    for (const server of servers) {
      const cause = await server.bind(sender);
      if (cause) refusals.get(server)!.push(`\n  ${terminalSafe(`${nameOfSender(sender)}: ${cause}`)}`);
    }
  }
  const faults = [...refusals]
    .filter(([, lines]) => lines.length > 0)
    .map(([{ title }, lines]) => `${title} refused ${counted(lines.length, 'service account')}:${lines.join('')}`);
  if (faults.length > 0)
    throw new UnavailableError(`${faults.join('\n')}\nNothing was compared. Give their passwords in ${PASSWORDS}.`);
}

/** A person binds just before their reads: on the old server, and only after that on the new one. */
export class People {
  /** Those whom the old server accepts, and the new one does not. */
  readonly refusedByNew: { sender: Sender; cause: string }[] = [];
  readonly #reads: ReadSet;
  readonly #servers: { old?: Server; new?: Server };
  readonly #pace: Pace;
  readonly #admitted = new Map<Sender, Promise<boolean>>();
  /** The latest refusals in a row: by the new server, and by the first for own and for shared passwords. */
  readonly #refused = { new: 0, own: 0, shared: 0 };
  /** Binds go one at a time until one succeeds, and again after a refusal. */
  #queue: Promise<unknown> | undefined = Promise.resolve();

  constructor(reads: ReadSet, servers: { old?: Server; new?: Server }, pace: Pace) {
    this.#reads = reads;
    this.#servers = servers;
    this.#pace = pace;
  }

  /** If not, the account's reads have been left out. */
  admits(sender: Sender): boolean | Promise<boolean> {
    if (sender.role !== undefined) return true;
    let admitted = this.#admitted.get(sender);
    if (admitted) return admitted;
    this.#admitted.set(sender, (admitted = this.#queue?.then(() => this.#admit(sender)) ?? this.#admit(sender)));
    this.#queue &&= admitted;
    return admitted;
  }

  async #admit(sender: Sender): Promise<boolean> {
    const reason = await this.#reasonAgainst(sender);
    this.#queue = reason ? (this.#queue ?? Promise.resolve()) : undefined;
    if (reason) this.#reads.drop(sender, reason);
    return !reason;
  }

  async #reasonAgainst(sender: Sender): Promise<string | undefined> {
    const { old, new: other } = this.#servers;
    const password = sender.hasSharedPassword ? 'shared' : 'own';
    if (this.#refused[password] >= MOST_REFUSED_IN_A_ROW)
      return `reads of people who were not tried, after the old server had refused ${MOST_REFUSED_IN_A_ROW} in a row`;
    await this.#pace.turn();
    const isRefused = (await old?.bind(sender)) !== undefined;
    this.#refused[password] = isRefused ? this.#refused[password] + 1 : 0;
    if (isRefused) return 'reads of people whose password the old server refused';

    const cause = await other?.bind(sender);
    this.#refused.new = cause ? this.#refused.new + 1 : 0;
    if (!cause) return undefined;
    this.refusedByNew.push({ sender, cause });
    if (this.#refused.new < MOST_REFUSED_IN_A_ROW) return 'reads of people whom the new server refused';
    const fact = `${other!.title} refused ${MOST_REFUSED_IN_A_ROW} people in a row whom the old one accepted`;
    throw new UnavailableError(terminalSafe(`${fact}, such as ${nameOfSender(sender)}: ${cause}`));
  }
}
