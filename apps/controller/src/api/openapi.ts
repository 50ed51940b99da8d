import swagger from '@fastify/swagger';
import type { FastifyInstance, FastifySchema } from 'fastify';
import { z } from 'zod';

/** Makes the OpenAPI document from the schemas of the routes that are registered after it. */
export async function describeRoutes(app: FastifyInstance): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Charge controller', version: '1' },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: [{ token: [] }],
    },
    transform: ({ schema, url }) => ({ url, schema: withJsonSchemas(schema ?? { hide: true }) as FastifySchema }),
  });
  app.get('/api/v1/openapi.json', async () => app.swagger());
}

function withJsonSchemas(value: unknown): unknown {
  if (value instanceof z.ZodType) {
    // Answers may gain fields, so they are described as open: that is what zod's `input` does.
    const schema = z.toJSONSchema(value, { io: 'input' });
    delete schema.$schema;
    return schema;
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withJsonSchemas(inner)]));
}
