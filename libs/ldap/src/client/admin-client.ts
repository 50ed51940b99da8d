// ldapts for work off the load loop. Left alone, its Client reconnects silently, without the bind or StartTLS.
import { Client, ResultCodeError } from 'ldapts';
import { connect, isIP, type Socket } from 'node:net';
import { checkServerIdentity, connect as connectTls, type ConnectionOptions, type TLSSocket } from 'node:tls';
import { RESULT, resultName } from '../syntax/result-codes.ts';

export interface AdminClientTarget {
  /** The name that its certificate must have, unless `tls.servername` says otherwise. */
  host: string;
  /** Where to connect. */
  address: string;
  port: number;
  protocol: 'ldap' | 'ldaps' | 'ldap+tls';
  tls: { verify: boolean; ca?: string; cert?: string; key?: string; servername?: string };
  localAddress?: string;
  connectTimeoutMs: number;
  timeoutMs: number;
  /** Empty to stay anonymous. */
  dn: string;
  password: string;
}

export class AdminClientError extends Error {
  constructor(
    readonly result: number,
    readonly detail: string,
  ) {
    super(detail ? `${resultName(result)} (${detail})` : resultName(result));
  }
}

function asSessionError(error: unknown, otherwise: number): AdminClientError {
  if (error instanceof AdminClientError) return error;
  const { message, code, reason } = error as NodeJS.ErrnoException & { reason?: string };
  if (error instanceof ResultCodeError) return new AdminClientError(error.code, message.replace(/\s*Code: 0x\w+$/, ''));
  return new AdminClientError(
    otherwise,
    (code?.startsWith('ERR_SSL') && reason) || message.split('\n')[0] || (code ?? ''),
  );
}

function tlsOptions({ host, tls: { verify, servername = host, ...pem } }: AdminClientTarget): ConnectionOptions {
  return {
    ...pem,
    rejectUnauthorized: verify,
    // An address may be in a certificate, but not in the handshake.
    servername: isIP(servername) ? undefined : servername,
    checkServerIdentity: (_, certificate) => checkServerIdentity(servername, certificate),
  };
}

/** One bound connection, opened by the first request and again after a loss. Every failure is a AdminClientError. */
export class AdminClient {
  readonly #target: AdminClientTarget;
  readonly #waiting = new Set<(error: AdminClientError) => void>();
  #opened?: Promise<Client>;
  #socket?: Socket;
  #isClosed = false;

  constructor(target: AdminClientTarget) {
    this.#target = target;
  }

  async request<T>(send: (client: Client) => Promise<T>): Promise<T> {
    if (this.#isClosed) throw new AdminClientError(RESULT.serverDown, 'the connection was closed');
    const client = await (this.#opened ??= this.#open());
    return this.#bounded(send(client), this.#target.timeoutMs, RESULT.serverDown);
  }

  async open(): Promise<void> {
    await this.request(async () => {});
  }

  /** For good. Requests under way fail. */
  close(): void {
    this.#isClosed = true;
    const drop = (): void => this.#drop(new AdminClientError(RESULT.serverDown, 'the connection was closed'));
    if (this.#waiting.size > 0 || !this.#opened) return drop();
    this.#opened.then((client) => this.#bounded(client.unbind(), 1000, RESULT.serverDown)).then(drop, drop);
  }

  async #open(): Promise<Client> {
    const { address, port, localAddress, protocol, connectTimeoutMs, timeoutMs, dn, password } = this.#target;
    const plain = (this.#socket = connect({ host: address, port, localAddress, noDelay: true }));
    let socket: Socket = plain;
    const connecting = <T>(step: Promise<T>): Promise<T> => this.#bounded(step, connectTimeoutMs, RESULT.connectError);
    const reaches = (event: string): Promise<unknown> =>
      new Promise((resolve, reject) => socket.once(event, resolve).on('error', reject));
    const onClose = (): void => {
      // A turn later, so that the error that caused it is the one reported.
      setImmediate(() => {
        if (this.#socket === plain)
          this.#drop(new AdminClientError(RESULT.serverDown, 'the server closed the connection'));
      });
    };
    plain.on('close', onClose);
    try {
      await connecting(reaches('connect'));
      if (protocol === 'ldaps') {
        socket = connectTls({ ...tlsOptions(this.#target), socket: plain }).on('close', onClose);
        await connecting(reaches('secureConnect'));
      }
      const client = new Client({
        url: 'ldap://localhost',
        createConnection: () => {
          if (socket.readyState !== 'open') throw new Error('the server closed the connection');
          return socket;
        },
        createSecureConnection: ((options: ConnectionOptions): TLSSocket =>
          connectTls(options).on('close', onClose)) as typeof connectTls,
      });
      if (protocol === 'ldap+tls') await connecting(client.startTLS(tlsOptions(this.#target)));
      if (dn) await this.#bounded(client.bind(dn, password), timeoutMs, RESULT.serverDown);
      return client;
    } catch (error) {
      const failure = asSessionError(error, RESULT.connectError);
      if (this.#socket === plain) this.#drop(failure);
      throw failure;
    }
  }

  #bounded<T>(step: Promise<T>, timeoutMs: number, otherwise: number): Promise<T> {
    return new Promise((resolve, reject) => {
      const timedOut = (): void => this.#drop(new AdminClientError(RESULT.timeout, `no answer in ${timeoutMs} ms`));
      const timer = setTimeout(timedOut, timeoutMs);
      const forget = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(fail);
      };
      const fail = (error: unknown): void => {
        forget();
        reject(asSessionError(error, otherwise));
      };
      this.#waiting.add(fail);
      step.then((value) => {
        forget();
        resolve(value);
      }, fail);
    });
  }

  #drop(error: AdminClientError): void {
    this.#socket?.destroy();
    this.#socket = this.#opened = undefined;
    for (const fail of this.#waiting) fail(error);
  }
}
