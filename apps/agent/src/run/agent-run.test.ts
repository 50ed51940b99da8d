import { parsePlan } from '@charge/plan/parser/parse';
import { partition } from '@charge/plan/shards/partition';
import { expect, test, vi } from 'vitest';
import { AllowList } from '../ldap/allow-list.ts';
import { AgentRun } from './agent-run.ts';

const events = vi.hoisted((): string[] => []);
vi.mock('../ldap/preflight.ts', () => ({ checkServers: async () => ({ targets: [], warnings: [] }) }));
vi.mock('./worker-thread.ts', () => ({
  WorkerThread: class {
    async do(): Promise<void> {
      events.push('copy');
      setImmediate(() => events.push('turn'));
    }
  },
}));

test('the event loop turns between the copies of a plan, so that heartbeats go on', async () => {
  const text = '<charge><server name="default" host="127.0.0.1"/><seq nb="3"><op type="unbind"/></seq></charge>';
  const plan = parsePlan({ name: 'plan.xml', text });
  const [shards] = partition(plan, [3]);
  const news = await new Promise((tell) => {
    const run = new AgentRun('run', plan, new AllowList(), tell);
    run.obey({ type: 'prepare', runId: 'run', shards, seed: 1, observe: false, reportPositions: false });
  });
  expect(news).toMatchObject({ type: 'ready' });
  expect(events.slice(0, 5)).toEqual(['copy', 'turn', 'copy', 'turn', 'copy']);
});
