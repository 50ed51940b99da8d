import { scheduleBody } from '@charge/api/form-schemas';
import { scheduleSummary } from '@charge/api/schemas';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { RunControl } from '../service/run-source.ts';
import { answers, submitHeaders, type Posted } from './route-parts.ts';

const params = z.object({ id: z.string().describe("The schedule's id, or its name") });

type OfSchedule = { Params: z.output<typeof params> };

export function addScheduleRoutes(app: FastifyInstance, service: RunControl): void {
  app.post<Posted>('/schedules', {
    schema: {
      operationId: 'addSchedule',
      summary: 'Run a plan later, or again and again',
      headers: submitHeaders,
      body: scheduleBody,
      response: answers({
        201: scheduleSummary.describe('Added'),
        200: scheduleSummary.describe('Made earlier by this key'),
      }),
    },
    handler: async ({ body, headers }, reply) => {
      const { schedule, repeated } = await service.addSchedule(body, headers['idempotency-key']);
      return reply
        .code(repeated ? 200 : 201)
        .header('location', `${app.prefix}/schedules/${schedule.id}`)
        .send(schedule);
    },
  });

  app.get('/schedules', {
    schema: {
      operationId: 'listSchedules',
      summary: 'List the schedules',
      response: answers({ 200: z.object({ schedules: z.array(scheduleSummary) }).describe('Oldest first') }),
    },
    handler: async () => ({ schedules: service.schedules.list() }),
  });

  app.get<OfSchedule>('/schedules/:id', {
    schema: {
      operationId: 'getSchedule',
      summary: 'Read a schedule',
      params,
      response: answers({ 200: scheduleSummary.describe('The schedule') }),
    },
    handler: async (request) => service.schedules.get(request.params.id),
  });

  app.delete<OfSchedule>('/schedules/:id', {
    schema: {
      operationId: 'deleteSchedule',
      summary: 'Remove a schedule. Its runs stay',
      params,
      response: answers({ 204: { description: 'Removed', type: 'null' } }),
    },
    handler: async (request, reply) => reply.code(204).send(await service.schedules.remove(request.params.id)),
  });
}
