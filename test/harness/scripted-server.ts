// An LDAP server that does what a test says, for the faults and timings that a real one will not produce on demand.
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { createServer as createTlsServer, type TlsOptions } from 'node:tls';
import { elementsOf, message, result, type Parsed } from './ber.ts';

export const REQUEST = { bind: 0x60, unbind: 0x42, search: 0x63, abandon: 0x50 };

const RESPONSE_TAGS: Record<number, number> = { 0x63: 0x65, 0x4a: 0x6b };

export interface Request {
  id: number;
  operation: Parsed;
  /** The operation and its controls: the message without its id. */
  body: Buffer;
  socket: Socket;
  /** Counts, from 0, the connections that have sent anything. */
  connection: number;
  /** On performance.now()'s clock. */
  at: number;
  /** Sends the request's own kind of final response. Unbind and abandon have none. */
  answer(code?: number, diagnostic?: string): void;
}

export interface ScriptedServer {
  port: number;
  requests: Request[];
  /** When each connection was accepted. */
  accepted: number[];
  close(): Promise<void>;
}

export async function startScriptedServer(
  onRequest: (request: Request) => void = (request) => request.answer(),
  tls?: TlsOptions,
): Promise<ScriptedServer> {
  const [requests, accepted, sockets]: [Request[], number[], Set<Socket>] = [[], [], new Set()];
  let speakers = 0;
  const onSocket = (socket: Socket): void => {
    accepted.push(performance.now());
    sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
    let unread = Buffer.alloc(0);
    let number: number | undefined;
    socket.on('data', (bytes) => {
      const connection = (number ??= speakers++);
      unread = Buffer.concat([unread, bytes]);
      if (unread[0] !== 0x30) return;
      for (const { content, whole } of elementsOf(unread)) {
        unread = unread.subarray(whole.length);
        const [idElement, operation] = elementsOf(content);
        const id = idElement.content.readUIntBE(0, idElement.content.length);
        const answer = (code = 0, diagnostic = ''): void => {
          if ([REQUEST.unbind, REQUEST.abandon].includes(operation.tag)) return;
          socket.write(message(id, result(RESPONSE_TAGS[operation.tag] ?? operation.tag + 1, code, diagnostic)));
        };
        const body = content.subarray(idElement.whole.length);
        const request = { id, operation, body, socket, connection, at: performance.now(), answer };
        requests.push(request);
        onRequest(request);
      }
    });
  };
  const server = tls ? createTlsServer({ ...tls, noDelay: true }, onSocket) : createServer({ noDelay: true }, onSocket);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = async (): Promise<void> => {
    for (const socket of sockets) socket.destroy();
    await once(server.close(), 'close');
  };
  return { port: (server.address() as AddressInfo).port, requests, accepted, close };
}

/** Serves one request at a time, each in the same time, however late this process's timers fire. */
export function atFixedRate(perSecond: number): (request: Request) => void {
  let busyUntil = 0;
  return (request) => {
    busyUntil = Math.max(busyUntil, request.at) + 1000 / perSecond;
    setTimeout(() => request.answer(), busyUntil - performance.now());
  };
}
