import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import type { RunSource } from '../service/run-source.ts';
import { OperationMetrics } from './operation-metrics.ts';

/** Serves /metrics. No label holds a run's id or an agent's name, so the series stay few however long it runs. */
export async function metrics(app: FastifyInstance, { service }: { service: RunSource }): Promise<void> {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });

  const census = (name: string, help: string, label: string, kinds: string[], present: () => string[]): Gauge =>
    new Gauge({
      name,
      help,
      labelNames: [label],
      registers,
      collect() {
        const all = present();
        for (const kind of kinds) this.set({ [label]: kind }, all.filter((found) => found === kind).length);
      },
    });
  census('charge_agents', 'Registered agents', 'state', ['idle', 'busy', 'away'], () =>
    service.agents().map(({ state }) => state),
  );
  census('charge_runs', 'Runs that have not ended', 'status', ['queued', 'running'], () =>
    service.runs().map(({ status }) => status),
  );

  const ended = new Counter({
    name: 'charge_runs_ended_total',
    help: 'Runs that ended',
    labelNames: ['status'],
    registers,
  });
  for (const status of ['passed', 'failed', 'incomplete', 'cancelled']) ended.inc({ status }, 0);

  const operations = new OperationMetrics(registry);
  service.on('ended', (report) => {
    ended.inc({ status: report.status });
    operations.addLast(report);
  });

  app.get('/metrics', { schema: { hide: true } }, async (_request, reply) => {
    for (const { id } of service.runs().filter(({ status }) => status === 'running')) {
      operations.add(await service.report(id));
    }
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
