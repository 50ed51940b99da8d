import { SystemClock } from '@charge/util/clock';
import { ResultCodeError, type Client, type Entry, type SearchOptions } from 'ldapts';
import { withRemedy } from '../protocol/reasons.ts';
import { responseOf, type Response } from '../protocol/response.ts';
import { RESULT, resultName } from '../syntax/result-codes.ts';
import {
  addressesOf,
  mostTelling,
  tlsSettingsOf,
  UNKNOWN_HOST,
  type ConnectFault,
  type Endpoint,
  type TlsOptions,
} from '@charge/wire/sockets';
import { Connection } from '../wire/connection.ts';
import { Dial } from '../wire/dial.ts';
import { Network } from '../wire/network.ts';
import { ldaptsOver } from './ldapts-socket.ts';

export interface AdminClientTarget extends Pick<
  Endpoint,
  'port' | 'protocol' | 'localAddress' | 'connectTimeoutMs' | 'proxyProtocol' | 'namedBy'
> {
  /** The name that its certificate must have, unless `tls.servername` says otherwise. */
  host: string;
  /** Where to connect: an address, a name whose addresses are tried in turn, or the path of an ldapi socket. */
  address: string;
  tls: TlsOptions;
  timeoutMs: number;
  /** Empty to stay anonymous. */
  dn: string;
  password: string;
  /** Binds each new connection, in place of a simple bind with `dn`. It may add a security layer. */
  bind?: (connection: Connection) => Promise<Response>;
  /** Decides when a bind is sent, and whether at all. */
  guardBind?: (send: () => Promise<void>) => Promise<void>;
}

export class AdminClientError extends Error {
  constructor(
    readonly result: number,
    readonly detail: string,
  ) {
    super(detail ? `${resultName(result)} (${detail})` : resultName(result));
  }
}

/** What a search found. `result` is success, or the limit that cut it short. */
export interface Found {
  entries: Entry[];
  result: number;
  message: string;
}

interface Opened {
  connection: Connection;
  client: Client;
}

const LIMITS: number[] = [RESULT.timeLimitExceeded, RESULT.sizeLimitExceeded, RESULT.adminLimitExceeded];
const CLOSED = responseOf(RESULT.serverDown, 'the connection was closed');

/**
 * One bound connection for work off the load path, opened by the first request and again after a loss.
 * Every failure is an AdminClientError, with the password masked if the server quoted it.
 */
export class AdminClient {
  readonly #target: AdminClientTarget;
  readonly #network = new Network(new SystemClock({ keepsAlive: false }));
  /** For each request or bind under way, a function that fails it. */
  readonly #waiting = new Set<(why: Response) => void>();
  #opened?: Promise<Opened>;
  #dial?: Dial;
  #connection?: Connection;
  #isClosed = false;

  constructor(target: AdminClientTarget) {
    this.#target = target;
  }

  async request<T>(send: (client: Client) => Promise<T>): Promise<T> {
    return this.#bounded(send((await this.#ready()).client));
  }

  /** Unlike a search through `request`, this keeps the entries that came before a size, time or administrative limit. */
  async search({ base, ...options }: SearchOptions & { base: string }, mostBytes?: number): Promise<Found> {
    let last = responseOf(RESULT.success);
    const isLimit = (response: Response): boolean => LIMITS.includes((last = response).code);
    const client = ldaptsOver((await this.#ready()).connection, isLimit, mostBytes);
    const { searchEntries } = await this.#bounded(client.search(base, options));
    return { entries: searchEntries, result: last.code, message: this.#masked(last.message) };
  }

  /** Gives the bound connection, for a caller that encodes its own requests and times them out. */
  async open(): Promise<Connection> {
    return (await this.#ready()).connection;
  }

  /** The client cannot be opened again. Requests under way fail. */
  close(): void {
    this.#isClosed = true;
    if (this.#connection?.isIdle) this.#connection.unbind();
    this.#dial?.fail(CLOSED);
    this.#drop(CLOSED);
  }

  #ready(): Promise<Opened> {
    if (this.#isClosed) return Promise.reject(this.#errorOf(CLOSED));
    if (this.#connection?.isLoginEnding && this.#waiting.size === 0) this.#drop(CLOSED);
    return (this.#opened ??= this.#open());
  }

  async #open(): Promise<Opened> {
    const { guardBind = (send) => send() } = this.#target;
    const connection = await this.#connect().catch((error: Error) => ({ message: error.message }));
    if (!(connection instanceof Connection)) {
      this.#opened = undefined;
      throw this.#errorOf(this.#isClosed ? CLOSED : responseOf(RESULT.connectError, connection.message));
    }
    this.#connection = connection;
    connection.onLost = (why) => this.#drop(why);
    const client = ldaptsOver(connection);
    try {
      await guardBind(() => this.#bind(connection, client));
      return { connection, client };
    } catch (error) {
      if (this.#connection === connection) this.#drop(CLOSED);
      throw error;
    }
  }

  async #bind(connection: Connection, client: Client): Promise<void> {
    const { dn, password, bind } = this.#target;
    if (this.#isClosed || !connection.isOpen) throw this.#errorOf(CLOSED);
    if (!bind && !dn) return;
    const response = await this.#bounded<Response | void>(bind ? bind(connection) : client.bind(dn, password), true);
    if (response && response.code !== RESULT.success) throw this.#errorOf(response, true);
  }

  async #connect(): Promise<Connection | ConnectFault> {
    const {
      host,
      address: name,
      port,
      protocol,
      localAddress,
      connectTimeoutMs,
      proxyProtocol,
      namedBy,
    } = this.#target;
    const tls = protocol === 'ldaps' || protocol === 'ldap+tls' ? tlsSettingsOf(host, this.#target.tls) : undefined;
    const endpoint = { host, port, protocol, localAddress, tls, connectTimeoutMs, proxyProtocol, namedBy };
    const faults: { address: string; message: string }[] = [];
    for (const address of await addressesOf(name)) {
      if (this.#isClosed) break;
      const outcome = await new Promise<Connection | ConnectFault>((settle) => {
        this.#dial = new Dial({ ...endpoint, address }, this.#network, settle);
      });
      if (outcome instanceof Connection) return outcome;
      faults.push({ address, message: outcome.message });
    }
    return mostTelling(faults) ?? { message: UNKNOWN_HOST };
  }

  #bounded<T>(step: Promise<T>, isBind = false): Promise<T> {
    const { timeoutMs } = this.#target;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => this.#drop(responseOf(RESULT.timeout, `no answer in ${timeoutMs} ms`)), timeoutMs);
      const forget = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(fail);
      };
      const fail = (why: Response): void => {
        forget();
        reject(this.#errorOf(why, isBind));
      };
      this.#waiting.add(fail);
      step.then(
        (value) => {
          forget();
          resolve(value);
        },
        (error: Error) => fail(responseOfError(error)),
      );
    });
  }

  #drop(why: Response): void {
    const connection = this.#connection;
    this.#connection = this.#opened = undefined;
    for (const fail of this.#waiting) fail(why);
    connection?.close(why);
  }

  #errorOf(response: Response, isBind = false): AdminClientError {
    const message = this.#masked(response.message);
    const { namedBy } = this.#target;
    return new AdminClientError(response.code, withRemedy({ code: response.code, message }, { isBind, namedBy }));
  }

  #masked(text: string): string {
    const { password } = this.#target;
    return password ? text.replaceAll(password, '***') : text;
  }
}

function responseOfError(error: Error): Response {
  if (error instanceof AdminClientError) return responseOf(error.result, error.detail);
  if (error instanceof ResultCodeError) return responseOf(error.code, error.message.replace(/\0?\s*Code: 0x\w+$/, ''));
  return responseOf(RESULT.localError, error.message.split('\n')[0]);
}
