import { formatHost } from '@charge/plan';
import { once } from 'node:events';
import { createServer as createHttpServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface ListenSettings {
  host: string;
  /** 0 takes any free port. */
  port: number;
  token?: string;
  /** PEM text. */
  tls?: { cert: string; key: string };
}

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EACCES: 'this user may not open that port',
  ENOTFOUND: 'the name is unknown',
};

/** A server that does not listen yet. */
export async function createServer({ tls }: ListenSettings): Promise<Server> {
  return tls ? (await import('node:https')).createServer(tls) : createHttpServer();
}

/** Returns the URL at which the server can be reached. */
export async function listen(server: Server, { host, port, tls }: ListenSettings): Promise<string> {
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new Error(`cannot listen on ${formatHost({ host, port })}: ${CAUSES[code] ?? message}`, { cause: error });
  }
  return `${tls ? 'https' : 'http'}://${formatHost({ host, port: (server.address() as AddressInfo).port })}`;
}
