import { isLoopback } from '@charge/wire/sockets';
import Fastify, { type FastifyError, type FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { dashboard } from '../dashboard/dashboard.ts';
import { metrics } from '../prometheus/metrics.ts';
import { refusalOf } from '../http/access.ts';
import type { AgentListener } from '../http/agent-listener.ts';
import { mountAgentSocket, type AgentAcceptor } from '../http/agent-socket.ts';
import { createServer, listen, type ListenSettings } from '../http/listening.ts';
import { StoreError } from '../store/backend.ts';
import { ApiError } from '../service/api-error.ts';
import type { ApiErrorBody } from '@charge/api';
import { describeRoutes } from './openapi.ts';
import { MAX_BODY_BYTES, routes } from './routes.ts';
import type { RunControl } from '../service/run-source.ts';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** Answers anybody. Such a route must tell nothing of runs or agents. */
    public?: boolean;
  }
}

/** How long answers under way, a last report above all, get to leave when the server closes. */
const CLOSE_GRACE_MS = 1000;
/** Room for the longest name of a run, percent-encoded. */
const LONGEST_PATH_PART = 1024;

export interface ApiSettings extends ListenSettings {
  service: RunControl;
  log: Logger;
  /** Of the standing controller. Without it, the server only shows one run. */
  pool?: AgentAcceptor;
  /** Whether /readyz should fail. */
  unready?(): Promise<boolean>;
}

export async function serveApi(settings: ApiSettings): Promise<AgentListener> {
  const { service, pool, token, log } = settings;
  const server = await createServer(settings);
  const app = Fastify({
    serverFactory: (handler) => server.on('request', handler),
    routerOptions: { maxParamLength: LONGEST_PATH_PART },
  });
  guardAccess(app, token);
  answerErrors(app, log);
  await describeRoutes(app);
  addProbes(app, settings);
  await app.register(routes, { service, prefix: '/api/v1' });
  await app.register(dashboard, { single: !pool });
  if (pool) await app.register(metrics, { service });
  await app.ready();

  const closeAgentSockets = pool && mountAgentSocket(server, pool, token);
  const url = await listen(server, settings);
  if (!settings.tls && !isLoopback(settings.host)) {
    log.warn('without --tls-cert, the token and the passwords in plans cross the network in the clear');
  }
  return {
    url,
    close: async () => {
      closeAgentSockets?.();
      const grace = setTimeout(() => server.closeAllConnections(), CLOSE_GRACE_MS);
      await new Promise((resolve) => server.close(resolve));
      clearTimeout(grace);
      await app.close();
    },
  };
}

/** Before the body is read, so that a stranger cannot make the controller hold one. */
function guardAccess(app: FastifyInstance, token: string | undefined): void {
  app.addHook('onRequest', async (request, reply) => {
    reply.headers({ 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' });
    const refusal = request.routeOptions.config.public ? undefined : refusalOf(request.headers, token);
    if (!refusal) return;
    if (refusal.status === 401) reply.header('www-authenticate', 'Bearer');
    throw new ApiError(refusal.status, refusal.code, refusal.message);
  });
}

function answerErrors(app: FastifyInstance, log: Logger): void {
  app.setNotFoundHandler(async ({ method }) => {
    throw new ApiError(404, 'notFound', `there is no such ${method} route; /api/v1/openapi.json lists them`);
  });
  app.setErrorHandler<FastifyError>((error, request, reply) => {
    const { status, code, message, faults } = asApiError(error);
    if (status === 500) log.error({ route: request.routeOptions.url, stack: error.stack }, 'a request failed');
    return reply
      .code(status)
      .type('application/json')
      .send({ code, message, faults } satisfies ApiErrorBody);
  });
}

function asApiError(error: FastifyError): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof StoreError) return new ApiError(503, 'unavailable', error.message);
  const { statusCode = 500, message } = error;
  if (statusCode === 413) return new ApiError(413, 'tooLarge', `the body is over ${MAX_BODY_BYTES / 2 ** 20} MiB`);
  if (statusCode === 415) return new ApiError(415, 'badRequest', 'send the body as application/json');
  if (statusCode < 500) return new ApiError(statusCode, 'badRequest', message);
  return new ApiError(500, 'internal', "the request failed; the controller's log has the cause");
}

function addProbes(app: FastifyInstance, { unready }: ApiSettings): void {
  const probe = (operationId: string, summary: string): object => ({
    config: { public: true },
    schema: { operationId, summary, security: [] },
  });
  app.get('/healthz', probe('getHealth', '200 while the controller lives'), async () => ({ status: 'ok' }));
  app.get('/readyz', probe('getReadiness', '200 while it can take runs, else 503'), async () => {
    // The cause names paths and hosts, and this route is public.
    if (await unready?.())
      throw new ApiError(503, 'unavailable', 'the controller is stopping, or its store is failing');
    return { status: 'ok' };
  });
}
