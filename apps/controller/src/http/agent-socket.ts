import { AGENT_PATH, MAX_AGENT_MESSAGE_BYTES } from '@charge/shared/link';
import { STATUS_CODES, type IncomingMessage, type Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { refusalOf } from './access.ts';

export interface AgentAcceptor {
  accept(socket: WebSocket): void;
}

// A frozen agent never answers a close frame, and must not hold up the exit.
const CLOSE_GRACE_MS = 1000;
const GOING_AWAY = 1001;

/** Hands the pool every agent that is granted access. Returns a function that ends their sockets. */
export function mountAgentSocket(server: Server, pool: AgentAcceptor, token: string | undefined): () => void {
  const options = { noServer: true, maxPayload: MAX_AGENT_MESSAGE_BYTES, closeTimeout: CLOSE_GRACE_MS };
  const sockets = new WebSocketServer(options);
  server.on('upgrade', (request, socket, head) => {
    if (request.headers.upgrade?.toLowerCase() !== 'websocket') return declineUpgrade(server, request, head);
    const refusal = refusalOf(request.headers, token);
    if (refusal) return refuse(socket, refusal);
    if (request.url !== AGENT_PATH) {
      return refuse(socket, { status: 404, code: 'notFound', message: `agents connect to ${AGENT_PATH}` });
    }
    sockets.handleUpgrade(request, socket, head, (accepted) => pool.accept(accepted));
  });
  return () => {
    sockets.close();
    for (const socket of sockets.clients) socket.close(GOING_AWAY);
  };
}

/** Some clients, Java's for one, offer HTTP/2 with every request. Node sends those here, so they are put back without it. */
function declineUpgrade(server: Server, request: IncomingMessage, head: Buffer): void {
  const { method, url, httpVersion, headersDistinct, socket } = request;
  const headers = Object.entries(headersDistinct)
    .filter(([name]) => name !== 'upgrade')
    .flatMap(([name, values = []]) => values.map((value) => `${name}: ${value}\r\n`));
  socket.unshift(
    Buffer.concat([Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${headers.join('')}\r\n`, 'latin1'), head]),
  );
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket);
}

function refuse(socket: Duplex, { status, code, message }: { status: number; code: string; message: string }): void {
  const body = JSON.stringify({ code, message });
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    'Connection: close',
    'Content-Type: application/json',
    `Content-Length: ${Buffer.byteLength(body)}`,
  ];
  // Node has taken its own error listener off an upgraded socket.
  socket.on('error', () => socket.destroy());
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
}
