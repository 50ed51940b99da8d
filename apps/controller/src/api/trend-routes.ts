import { runName, trendSummary } from '@charge/api/schemas';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import type { RunControl } from '../service/run-source.ts';
import { answers } from './route-parts.ts';

const MOST_CHECKS = 100;

const params = z.object({ name: runName });
const query = z.object({
  limit: z.coerce.number().int().min(1).optional().describe('Only this many of the latest runs'),
  failOn: z
    .union([z.string(), z.array(z.string()).max(MOST_CHECKS)])
    .optional()
    .describe('As --fail-on; repeatable. Each gives an item of `checks`'),
});
const trend = z.looseObject({
  formatVersion: z.number(),
  name: z.string(),
  runs: z.number(),
  points: z.array(z.looseObject({ id: z.string(), status: z.string(), startedAt: z.string() })),
});

export function addTrendRoutes(app: FastifyInstance, service: RunControl): void {
  app.get('/trends', {
    schema: {
      operationId: 'listTrends',
      summary: 'List the names that ended runs have',
      response: answers({ 200: z.object({ trends: z.array(trendSummary) }).describe('By name') }),
    },
    handler: async () => ({ trends: service.trends() }),
  });

  app.get<{ Params: z.output<typeof params>; Querystring: z.output<typeof query> }>('/trends/:name', {
    schema: {
      operationId: 'getTrend',
      summary: 'Read the trend of the runs of one name',
      params,
      querystring: query,
      response: answers({ 200: trend.describe('The trend, as `charge trend --json` writes it') }),
    },
    handler: ({ params: { name }, query: { limit, failOn = [] } }) =>
      service.trend(name, { limit, failOn: [failOn].flat() }),
  });
}
