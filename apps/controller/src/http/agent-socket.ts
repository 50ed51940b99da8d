import { AGENT_PATH, MAX_AGENT_MESSAGE_BYTES } from '@charge/shared/messages/link';
import { STATUS_CODES, type Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { refusalOf } from './access.ts';

export interface AgentAcceptor {
  accept(socket: WebSocket): void;
}

// A frozen agent never answers a close frame, and must not hold up the exit.
const CLOSE_GRACE_MS = 1000;

/** Hands the pool every agent that is granted access. Returns a function that ends their sockets. */
export function mountAgentSocket(server: Server, pool: AgentAcceptor, token: string | undefined): () => void {
  const sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_AGENT_MESSAGE_BYTES });
  server.on('upgrade', (request, socket, head) => {
    const refusal = refusalOf(request.headers, token);
    if (refusal) return refuse(socket, refusal);
    if (request.url !== AGENT_PATH) {
      return refuse(socket, { status: 404, code: 'notFound', message: `agents connect to ${AGENT_PATH}` });
    }
    sockets.handleUpgrade(request, socket, head, (accepted) => pool.accept(accepted));
  });
  return () => {
    sockets.close();
    for (const socket of sockets.clients) {
      socket.close(1001);
      setTimeout(() => socket.terminate(), CLOSE_GRACE_MS).unref();
    }
  };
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
