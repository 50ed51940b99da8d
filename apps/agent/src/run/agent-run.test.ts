import { parsePlan } from '@charge/plan/parser';
import { partition } from '@charge/plan';
import { EventEmitter } from 'node:events';
import { expect, test } from 'vitest';
import { AllowList } from '@charge/drivers';
import { AgentRun } from './agent-run.ts';
import { thisMachine } from './surroundings.ts';
import type { WorkerPort } from './worker-thread.ts';

test('the event loop turns between the copies of a plan, so that heartbeats go on', async () => {
  const text = '<charge><server name="default" host="127.0.0.1"/><seq nb="3"><op type="unbind"/></seq></charge>';
  const plan = parsePlan({ name: 'plan.xml', text });
  const [shards] = partition(plan, [3]);
  const events: string[] = [];
  const spawnWorker = (): WorkerPort => {
    const worker = new EventEmitter();
    const postMessage = (): void => {
      events.push('copy');
      setImmediate(() => events.push('turn'));
      worker.emit('message', { type: 'done' });
    };
    return Object.assign(worker, { postMessage, terminate: async () => {} });
  };
  const machine = { ...thisMachine(), spawnWorker, checkServers: async () => ({ targets: [], warnings: [] }) };
  const told = await new Promise((tell) => {
    const run = new AgentRun('run', plan, new AllowList(), tell, machine);
    run.obey({ type: 'prepare', runId: 'run', shards, seed: 1, observe: false, reportPositions: false });
  });
  expect(told).toMatchObject({ type: 'ready' });
  expect(events.slice(0, 5)).toEqual(['copy', 'turn', 'copy', 'turn', 'copy']);
});
