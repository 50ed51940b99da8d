import type { FastifyInstance, FastifyReply } from 'fastify';
import { z } from 'zod';
import { requestCheck, runBody, runCopy, runDetails } from '@charge/api/form-schemas';
import { agentPage, pageQuery, runPage, runSummary, type PageQuery } from '@charge/api/schemas';
import type { AgentPage, RunPage } from '@charge/api';
import { answers, submitHeaders, type Posted } from './route-parts.ts';
import { addScheduleRoutes } from './schedule-routes.ts';
import { addTrendRoutes } from './trend-routes.ts';
import { streamEvents } from './event-stream.ts';
import type { RunControl, Submitted } from '../service/run-source.ts';
import { validated } from '../service/validation.ts';

/** Room for the largest plan with its files, in base64 or with JSON's escapes. */
export const MAX_BODY_BYTES = 160 * 2 ** 20;

const params = z.object({ id: z.string().describe("The run's id") });
const report = z.looseObject({ formatVersion: z.number(), id: z.string(), status: z.string() });
const events = z.string().describe('`run` first and at each change of status, `progress` each second, `report` last');

type OfRun = { Params: z.output<typeof params> };
type Paged = { Querystring: PageQuery };

export async function routes(app: FastifyInstance, { service }: { service: RunControl }): Promise<void> {
  // Bodies stay text here. The plan worker parses them, and checks them against the same schemas.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string', bodyLimit: MAX_BODY_BYTES }, (_, body, done) =>
    done(null, body),
  );
  app.setValidatorCompiler<z.ZodType>(({ schema, httpPart = '' }) => (data) => ({
    value: httpPart === 'body' ? (data ?? '') : validated(schema, data, httpPart),
  }));
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  addRunRoutes(app, service);
  addScheduleRoutes(app, service);
  addTrendRoutes(app, service);
}

function addRunRoutes(app: FastifyInstance, service: RunControl): void {
  const queued = answers({ 201: runDetails.describe('Queued'), 200: runDetails.describe('Made earlier by this key') });
  const sendQueued = (reply: FastifyReply, { run, repeated }: Submitted): FastifyReply =>
    reply
      .code(repeated ? 200 : 201)
      .header('location', `${app.prefix}/runs/${run.id}`)
      .send(run);

  app.post<Posted>('/runs', {
    schema: {
      operationId: 'submitRun',
      summary: 'Queue a run',
      headers: submitHeaders,
      body: runBody,
      response: queued,
    },
    handler: async ({ body, headers }, reply) =>
      sendQueued(reply, await service.submit(body, headers['idempotency-key'])),
  });

  app.post<Posted>('/checks', {
    schema: {
      operationId: 'checkPlan',
      summary: 'Check the request of a run without running it',
      body: runBody,
      response: answers({ 200: requestCheck.describe('What was found') }),
    },
    handler: ({ body }) => service.check(body),
  });

  app.get<Paged>('/runs', {
    schema: {
      operationId: 'listRuns',
      summary: 'List the queue and the history',
      querystring: pageQuery,
      response: answers({ 200: runPage.describe('A page') }),
    },
    handler: async ({ query: { cursor, limit } }): Promise<RunPage> => {
      const rest = service.runs().filter(({ submittedAt }) => cursor === undefined || submittedAt < cursor);
      return { runs: rest.slice(0, limit), next: rest.length > limit ? rest[limit - 1].submittedAt : null };
    },
  });

  app.get<OfRun>('/runs/:id', {
    schema: {
      operationId: 'getRun',
      summary: 'Read a run',
      params,
      response: answers({ 200: runDetails.describe('The run') }),
    },
    handler: async (request) => service.run(request.params.id),
  });

  app.get<OfRun>('/runs/:id/report', {
    schema: {
      operationId: 'getReport',
      summary: "Read a run's report, or what has been collected so far",
      params,
      response: answers({ 200: report.describe('The report, as `--json` writes it') }),
    },
    handler: (request) => service.report(request.params.id),
  });

  app.get<OfRun>('/runs/:id/copy', {
    schema: {
      operationId: 'copyRun',
      summary: "Read a run's request without its secrets, in order to edit it",
      params,
      response: answers({ 200: runCopy.describe('The copy') }),
    },
    handler: (request) => service.copy(request.params.id),
  });

  app.get<OfRun>('/runs/:id/events', {
    exposeHeadRoute: false,
    schema: {
      operationId: 'followRun',
      summary: 'Follow a run as server-sent events',
      params,
      response: answers({ 200: { description: 'Events', content: { 'text/event-stream': { schema: events } } } }),
    },
    handler: (request, reply) => streamEvents(service, request.params.id, reply),
  });

  app.post<OfRun>('/runs/:id/cancel', {
    schema: {
      operationId: 'cancelRun',
      summary: 'Cancel a queued or running run',
      params,
      response: answers({ 202: runSummary.describe('Cancelled, or stopping') }),
    },
    handler: async (request, reply) => reply.code(202).send(await service.cancel(request.params.id)),
  });

  app.post<OfRun & Pick<Posted, 'Headers'>>('/runs/:id/repeat', {
    schema: {
      operationId: 'repeatRun',
      summary: 'Queue a run with the request of an earlier one',
      params,
      headers: submitHeaders,
      response: queued,
    },
    handler: async ({ params: { id }, headers }, reply) =>
      sendQueued(reply, await service.repeat(id, headers['idempotency-key'])),
  });

  app.delete<OfRun>('/runs/:id', {
    schema: {
      operationId: 'deleteRun',
      summary: 'Delete a run that has ended',
      params,
      response: answers({ 204: { description: 'Deleted', type: 'null' } }),
    },
    handler: async (request, reply) => reply.code(204).send(await service.delete(request.params.id)),
  });

  app.get<Paged>('/agents', {
    schema: {
      operationId: 'listAgents',
      summary: 'List the connected agents',
      querystring: pageQuery,
      response: answers({ 200: agentPage.describe('A page') }),
    },
    handler: async ({ query: { cursor = '', limit } }): Promise<AgentPage> => {
      const rest = service
        .agents()
        .filter(({ name }) => name > cursor)
        .sort((a, b) => (a.name < b.name ? -1 : 1));
      return { agents: rest.slice(0, limit), next: rest.length > limit ? rest[limit - 1].name : null };
    },
  });
}
