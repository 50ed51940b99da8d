import {
  EXTENDED_OID,
  extendedRequest,
  Framer,
  readResponse,
  socketFault,
  startTlsFault,
  timeoutFault,
} from '@charge/ldap';
import type { ConnectStage, Response } from '@charge/ldap';
import { RESULT } from '@charge/ldap/syntax';
import { BerReader, bytesOf, integer, sequence } from '@charge/wire/ber';
import { addressesOf, loadTls, mostTelling, serverNameOf, UNKNOWN_HOST } from '@charge/wire/sockets';
import type { ConnectFault, Endpoint, TlsSettings } from '@charge/wire/sockets';
import { connect, type Socket } from 'node:net';
import type { Sockets } from './leg.ts';

/** `address` may be a name, whose addresses are tried in turn. */
export type Server = Endpoint & { url: string };

/** How a client starts TLS that the proxy cannot end. The proxy then leaves that part to it. */
export type ClientTls = 'handshake' | 'startTls' | undefined;

const SHORTAGES = {
  descriptors: 'the proxy ran out of file descriptors: raise `ulimit -n`',
  ports: 'the proxy ran out of local ports',
};

const startTlsRequest = (): Buffer => bytesOf([sequence([integer(1), extendedRequest(EXTENDED_OID.startTls)])]);

/** Opens one client's connection to the server. The load's own connections cannot be paused or half closed. */
export class ServerDial {
  readonly #server: Server;
  #fail: ((fault: ConnectFault) => void) | undefined;
  #isCancelled = false;

  constructor(server: Server) {
    this.#server = server;
  }

  async open(clientTls: ClientTls): Promise<Sockets | ConnectFault> {
    const faults: { address: string; message: string }[] = [];
    for (const address of await addressesOf(this.#server.address)) {
      if (this.#isCancelled) break;
      const outcome = await new Promise<Sockets | ConnectFault>((settle) => this.#attempt(address, clientTls, settle));
      if ('plain' in outcome) return outcome;
      faults.push({ address, message: outcome.shortage ? SHORTAGES[outcome.shortage] : outcome.message });
    }
    return mostTelling(faults) ?? { message: UNKNOWN_HOST };
  }

  cancel(): void {
    this.#isCancelled = true;
    this.#fail?.({ message: 'the client has gone' });
  }

  #attempt(address: string, clientTls: ClientTls, settle: (outcome: Sockets | ConnectFault) => void): void {
    const server = this.#server;
    const { port, protocol, connectTimeoutMs } = server;
    const plain = connect({ ...(port === 0 ? { path: address } : { host: address, port }), allowHalfOpen: true });
    let secure: Socket | undefined;
    let stage: ConnectStage = 'tcp';
    let isOver = false;

    const finish = (fault?: ConnectFault): void => {
      if (isOver) return;
      isOver = true;
      this.#fail = undefined;
      clearTimeout(timer);
      if (fault) (secure ?? plain).destroy();
      settle(fault ?? { plain, secure });
    };
    const onEnd = (error?: Error): void => void (isOver || finish(socketFault(stage, error, server)));
    const shakeHands = (): void => {
      if (clientTls === 'handshake') return finish();
      stage = 'handshake';
      secure = secured(plain, server.tls as TlsSettings);
      secure.on('error', onEnd).on('end', onEnd).on('secureConnect', finish);
    };
    const timer = setTimeout(() => finish(timeoutFault(stage, server)), connectTimeoutMs);
    this.#fail = finish;

    plain.on('error', onEnd).on('end', onEnd);
    plain.on('connect', () => {
      if (protocol === 'ldaps') return shakeHands();
      if (protocol !== 'ldap+tls' || clientTls === 'startTls') return finish();
      stage = 'startTls';
      askForTls(plain, (answer) => {
        if (!answer) onEnd();
        else if (answer.code === RESULT.success) shakeHands();
        else finish(startTlsFault(answer));
      });
    });
  }
}

/** The answer is undefined if it is not LDAP. Whatever follows it in clear is dropped. */
function askForTls(socket: Socket, onAnswer: (answer?: Response) => void): void {
  let answer: Response | undefined;
  const onMessage = (_id: number, _tag: number, message: BerReader): void => void (answer ??= readResponse(message));
  const framer = new Framer({ onMessage, wantsWholeEntries: () => false }, new BerReader(Buffer.alloc(0)));
  const onData = (bytes: Buffer): void => {
    try {
      framer.push(bytes, bytes.length);
      if (!answer) return;
    } catch {
      answer = undefined;
    }
    socket.pause().off('data', onData);
    onAnswer(answer);
  };
  socket.on('data', onData).write(startTlsRequest());
}

function secured(socket: Socket, settings: TlsSettings): Socket {
  const { connect, checkServerIdentity } = loadTls();
  return connect({
    socket: socket.setNoDelay(true),
    secureContext: settings.context,
    rejectUnauthorized: settings.verify,
    servername: serverNameOf(settings),
    checkServerIdentity: (_, certificate) => checkServerIdentity(settings.name, certificate),
  });
}
