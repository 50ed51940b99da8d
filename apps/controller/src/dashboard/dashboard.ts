import type * as Page from '@charge/render/html/api-shapes';
import { type DashboardSettings, pageHtml } from '@charge/render/html/page';
import type { FastifyInstance } from 'fastify';
import type * as Api from '@charge/api/contract';
import { readPageAssets } from './assets.ts';

type Fits<Given extends Expected, Expected> = Given;

/** Fails to compile when the API and the page no longer agree. */
export type PageContract = [
  Fits<Api.LiveEvent, Page.LiveEvent>,
  Fits<Api.AgentSummary, Page.AgentSummary>,
  Fits<Api.CheckResult, Page.CheckResult>,
  Fits<Page.RunRequest, Api.RunRequest>,
];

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
