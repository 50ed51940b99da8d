import { pageHtml, type DashboardSettings } from '@charge/render';
import type { FastifyInstance } from 'fastify';
import { readPageAssets } from './assets.ts';

/** Serves the page, which holds no data: it gets all that from the API, with the token. `single` shows just one run. */
export async function dashboard(app: FastifyInstance, { single = false }: { single?: boolean }): Promise<void> {
  const settings: DashboardSettings = { kind: 'dashboard', single };
  let page: string | undefined;
  const route = { config: { public: true }, schema: { hide: true } };
  app.get('/', route, async (_request, reply) => {
    page ??= pageHtml('Dashboard', settings, await readPageAssets());
    // Framed by another site, the page's buttons could be clicked on that site's behalf.
    const headers = { 'content-security-policy': "frame-ancestors 'none'" };
    return reply.type('text/html; charset=utf-8').headers(headers).send(page);
  });
}
