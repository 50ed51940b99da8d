import { mountAgentSocket, type AgentAcceptor } from './agent-socket.ts';
import { createServer, listen, type ListenSettings } from './listening.ts';

export interface AgentListener {
  url: string;
  close(): Promise<void>;
}

/** The controller of a single run: the agent socket and the probes, without the cost of loading the API. */
export async function listenForAgents(options: ListenSettings & { pool: AgentAcceptor }): Promise<AgentListener> {
  const server = await createServer(options);
  server.on('request', (request, response) => {
    const isProbe = request.url === '/healthz' || request.url === '/readyz';
    const notFound = { code: 'notFound', message: 'this is `charge run`, which serves agents only' };
    response.writeHead(isProbe ? 200 : 404, { 'content-type': 'application/json' });
    response.end(JSON.stringify(isProbe ? { status: 'ok' } : notFound));
  });
  const closeAgentSockets = mountAgentSocket(server, options.pool, options.token);
  return {
    url: await listen(server, options),
    close: () =>
      new Promise((resolve) => {
        closeAgentSockets();
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
