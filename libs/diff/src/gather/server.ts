// One of the two servers: a bound connection for each account, and the answers to reads.
import {
  CONTROL_OID,
  OP_TAG,
  pagingCookie,
  PendingRequest,
  withRemedy,
  type Connection,
  type Response,
} from '@charge/ldap';
import { AdminClient, AdminClientError, saslBindFor, type AdminClientTarget } from '@charge/ldap/admin';
import { isClientSide, parseLdapUrl, RESULT, resultName } from '@charge/ldap/syntax';
import { formatDuration, MASK, type Plan } from '@charge/plan';
import { ChargeError, entryOf, formatCount, terminalSafe, UnavailableError } from '@charge/util';
import { Template } from '@charge/wire/ber';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Answer, Side } from '../model/answer.ts';
import { checkEntry } from '../model/entry.ts';
import { DIFF_LIMITS } from '../model/limits.ts';
import { nameOfSender, type Read, type Sender } from '../model/read.ts';
import { Records } from '../store/records.ts';

export interface ServerAccess {
  url: string;
  /** Its `timeoutMs` is the longest silence while a request waits. */
  target: AdminClientTarget;
  kerberos?: Plan['servers'][0]['kerberos'];
}

interface Session {
  client: AdminClient;
  users: number;
}

/** Beyond this many, idle connections of people are closed. */
const MOST_SESSIONS = 100;
/** These results say nothing about the data. */
const OVERLOADED: number[] = [RESULT.busy, RESULT.unavailable];
const WAITS_WHEN_OVERLOADED_MS = [100, 400, 1500];
const CHECKS_IN_A_TIMEOUT = 4;

/** A server may quote the account's password, or one in the filter. */
function withoutSecrets(message: string, read: Read): string {
  if (read.filter().includes('=hidden')) return '';
  return read.sender.password ? message.replaceAll(read.sender.password, MASK) : message;
}

class Page extends PendingRequest {
  override timeoutMs = Infinity;
  override referenceUrls: string[][] = [];

  constructor(readonly onResponse: (response: Response) => void) {
    super();
  }
}

export class Server {
  readonly url: string;
  /** Such as "the new server ldap://host". */
  readonly title: string;
  readonly #access: ServerAccess;
  readonly #sessions = new Map<Sender, Session>();
  readonly #clients = new Set<AdminClient>();
  /** The requests of one turn leave in one write, which costs more than the rest of a request. */
  readonly #outbox = new Map<Connection, { page: Page; read: Read }[]>();
  readonly #watchdog: NodeJS.Timeout;
  /** The latest paged or sorted search. OpenLDAP keeps the state of one for each connection, and of few in all. */
  #turn: Promise<unknown> = Promise.resolve();
  #waiting = 0;
  #silentChecks = 0;
  #failure: Error | undefined;

  constructor(side: Side, access: ServerAccess) {
    this.#access = access;
    this.url = access.url;
    this.title = `the ${side} server ${access.url}`;
    const { timeoutMs } = access.target;
    // Checks are counted and not timed, so that a pause of this process is not taken for the server's.
    this.#watchdog = setInterval(() => {
      if (this.#waiting === 0 || ++this.#silentChecks <= CHECKS_IN_A_TIMEOUT) return;
      this.#fail(`sent nothing for ${formatDuration(timeoutMs)} while a request waited. --timeout allows longer`);
    }, timeoutMs / CHECKS_IN_A_TIMEOUT).unref();
  }

  get isLocalSocket(): boolean {
    return this.#access.target.protocol === 'ldapi';
  }

  /** Gives the cause if the server refuses the account. Throws if it cannot be reached. */
  async bind(sender: Sender): Promise<string | undefined> {
    return this.#using(sender, async (session) => {
      try {
        return void (await session.client.open());
      } catch (error) {
        if (!(error instanceof AdminClientError) || isClientSide(error.result)) throw error;
        this.#sessions.delete(sender);
        return error.message;
      }
    });
  }

  /** With all its pages. The caller releases it. */
  async ask(read: Read): Promise<Answer> {
    const hasState = read.has(CONTROL_OID.paging) || read.has(CONTROL_OID.sort);
    // OpenLDAP keeps a list view until its connection ends.
    const isAlone = read.has(CONTROL_OID.listView);
    const gather = (): Promise<Answer> => this.#using(read.sender, (session) => this.#gather(session, read), isAlone);
    for (let tries = 0; ; tries++) {
      const gathering = hasState ? this.#turn.then(gather) : gather();
      if (hasState) this.#turn = gathering;
      const answer = await gathering;
      if (!OVERLOADED.includes(answer.result)) return answer;
      answer.release();
      if (tries === WAITS_WHEN_OVERLOADED_MS.length)
        throw this.#fail(
          `keeps answering ${resultName(answer.result)}${answer.message && ` (${answer.message})`}`,
          read,
        );
      await sleep(WAITS_WHEN_OVERLOADED_MS[tries]);
    }
  }

  /** Requests under way fail. */
  close(why: Error = new UnavailableError(`the connections to ${this.title} were closed`)): void {
    this.#failure ??= why;
    clearInterval(this.#watchdog);
    for (const client of this.#clients) client.close();
  }

  /** The first fault is the one that every waiting request reports. */
  #fail(what: string, read?: Read): Error {
    const request = read ? `. The request was ${read.filter()}, as ${nameOfSender(read.sender) || 'anonymous'}` : '';
    this.close(new UnavailableError(terminalSafe(`${this.title} ${what}${request}`)));
    return this.#failure!;
  }

  async #using<Result>(sender: Sender, work: (session: Session) => Promise<Result>, isAlone = false): Promise<Result> {
    if (this.#failure) throw this.#failure;
    const session = isAlone ? this.#open(sender) : entryOf(this.#sessions, sender, () => this.#open(sender));
    session.users++;
    try {
      return await work(session);
    } catch (error) {
      if (!(error instanceof AdminClientError)) throw this.#failure ?? error;
      const what = isClientSide(error.result) ? 'cannot be reached' : `no longer accepts ${nameOfSender(sender)}`;
      throw this.#fail(`${what}: ${isClientSide(error.result) ? error.detail : error.message}`);
    } finally {
      if (--session.users === 0 && this.#sessions.get(sender) !== session) this.#end(session);
    }
  }

  #open({ login, password = '' }: Sender): Session {
    for (const [other, session] of this.#sessions) {
      if (this.#sessions.size < MOST_SESSIONS) break;
      if (other.role === undefined && session.users === 0 && this.#sessions.delete(other)) this.#end(session);
    }
    const { target, kerberos } = this.#access;
    const credentials = { ...login, dn: login.user ?? '', password } as Parameters<typeof saslBindFor>[0];
    const bind = saslBindFor(credentials, { ...target, kerberos });
    const client = new AdminClient({ ...target, dn: login.dn, password, bind });
    this.#clients.add(client);
    return { client, users: 0 };
  }

  #end({ client }: Session): void {
    this.#clients.delete(client);
    client.close();
  }

  async #gather(session: Session, read: Read): Promise<Answer> {
    const connection = await session.client.open();
    const records = new Records();
    const release = (): void => records.close();
    const answer: Answer = { result: 0, message: '', entries: 0, references: [], records, from: 0, to: 0, release };
    try {
      for (let page = read, emptyPages = 0; ;) {
        const before = answer.entries;
        const response = await this.#send(connection, page, answer);
        const message = response.message && withoutSecrets(response.message, read);
        if (isClientSide(response.code))
          throw this.#fail(`failed: ${withRemedy({ ...response, message }, { namedBy: 'flags' })}`, read);
        const cookie =
          response.code === RESULT.success && read.has(CONTROL_OID.paging) ? this.#cookie(response, read) : [];
        if (cookie.length === 0) return Object.assign(answer, { result: response.code, message, to: records.size });
        if (answer.entries === before && ++emptyPages > DIFF_LIMITS.pagesWithoutEntries)
          throw this.#fail(`sent more than ${formatCount(DIFF_LIMITS.pagesWithoutEntries)} empty pages`, read);
        page = read.nextPage(cookie as Uint8Array);
      }
    } catch (error) {
      release();
      throw error;
    }
  }

  #cookie(response: Response, read: Read): Uint8Array {
    try {
      return pagingCookie(response);
    } catch {
      throw this.#fail('sent a malformed paging control', read);
    }
  }

  #send(connection: Connection, read: Read, answer: Answer): Promise<Response> {
    return new Promise((resolve) => {
      const page = new Page((response) => {
        [this.#waiting, this.#silentChecks] = [this.#waiting - 1, 0];
        for (const [url = ''] of page.referenceUrls) answer.references.push(parseLdapUrl(url)?.dn ?? '');
        resolve(response);
      });
      page.responseTag = read.isSearch ? OP_TAG.searchDone : OP_TAG.compareResponse;
      page.onMessage = (tag, { bytes, at, end }) => {
        // Only entries show that the answer comes nearer to its end.
        if (tag !== OP_TAG.searchEntry) return;
        this.#silentChecks = 0;
        checkEntry(bytes.subarray(at, end));
        this.#keep(bytes.subarray(at, end), answer, read);
      };
      this.#waiting++;
      if (this.#outbox.size === 0) setImmediate(() => this.#flush());
      entryOf(this.#outbox, connection, () => []).push({ page, read });
    });
  }

  #flush(): void {
    const all = [...this.#outbox];
    this.#outbox.clear();
    for (const [connection, waiting] of all)
      connection.batch(() => waiting.forEach(({ page, read }) => connection.send(page, new Template(read.bytes))));
  }

  #keep(entry: Buffer, answer: Answer, read: Read): void {
    const { entries, answerBytes } = DIFF_LIMITS;
    if (++answer.entries > entries || answer.records.size > answerBytes)
      this.#fail(`sent more than ${formatCount(entries)} entries or ${answerBytes / 2 ** 30} GiB in one answer`, read);
    try {
      answer.records.add(entry);
    } catch (error) {
      if (!(error instanceof ChargeError)) throw error;
      this.close(error);
    }
  }
}
