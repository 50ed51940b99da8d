// The real dispatcher, registry and store, on a virtual clock. Each run lasts a minute.
import { emptyReport } from '@charge/report/collect';
import { EventEmitter } from 'node:events';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { memoryBackend } from '../../../../test/harness/memory-backend.ts';
import { VirtualClock } from '../../../../test/harness/virtual-clock.ts';
import { RunStore } from '../store/run-store.ts';
import { Dispatcher } from './dispatcher.ts';
import { RunRegistry, summaryOf } from './run-registry.ts';
import { trendSummaries } from './trends.ts';

const [PARSE_MS, RUN_MS, WAIT_MS] = [100, 60_000, 10_000];
const log = pino({ level: 'silent' });
const reportOf = (id, status, reason = '') =>
  emptyReport({ id, status, reason, seed: 1, plan: { name: 'plan.xml', text: '' } });

async function setUp(agentCount: number) {
  const [clock, backend, started] = [new VirtualClock(0), memoryBackend(), []];
  const store = await RunStore.open(backend);
  const registry = new RunRegistry(store, log);
  const agentNamed = (name) => ({ name, labels: {}, state: 'idle' });
  const agents = Array.from({ length: agentCount }, (_, at) => agentNamed(`agent${at + 1}`));
  const pool = { list: () => agents, idle: () => agents.filter(({ state }) => state === 'idle') };
  const stored = async (id) => JSON.parse(await backend.runs.get(id)).record.summary.status;

  function startRun({ id, agents: taken }) {
    started.push({ id, at: clock.now(), storedAs: stored(id) });
    for (const agent of taken) Object.assign(agent, { state: 'busy', runId: id });
    const run = Object.assign(new EventEmitter(), { snapshot: () => reportOf(id, 'incomplete') });
    run.finished = new Promise((resolve) => {
      const end = (report) => {
        clock.cancel(timer);
        for (const agent of taken) Object.assign(agent, { state: 'idle', runId: undefined });
        resolve(report);
      };
      const timer = clock.after(RUN_MS, () => end(reportOf(id, 'passed')));
      run.cancel = (reason) => end(reportOf(id, 'cancelled', reason));
    });
    return run;
  }
  const parser = { read: () => new Promise((resolve) => clock.after(PARSE_MS, () => resolve({ settings: {} }))) };
  const dispatcher = new Dispatcher({ registry, store, pool, log }, { clock, parser, startRun });
  const tick = () => {
    dispatcher.look();
    clock.after(1000, tick);
  };
  clock.after(1000, tick);

  return {
    ...{ clock, backend, store, registry, dispatcher, agents, started, agentNamed, stored },
    async queue(id, wanted, more = {}) {
      const summary = {
        id,
        status: 'queued',
        plan: 'plan.xml',
        submittedAt: new Date(0).toISOString(),
        agents: [],
        ...more,
      };
      await registry.add(
        { summary, demand: { agents: wanted, select: {}, waitMs: WAIT_MS } },
        reportOf(id, 'incomplete'),
        '{}',
      );
      dispatcher.look();
    },
    run: (id) => summaryOf(registry.get(id)),
    starts: () => started.map(({ id, at }) => `${id} at ${at}`),
  };
}

test('runs on other agents go side by side, and a large run is not overtaken', async () => {
  const { queue, clock, starts, run } = await setUp(2);
  for (const [id, agents] of Object.entries({ a: 1, b: 1, large: 2, small: 1 })) await queue(id, agents);
  await clock.advance(1000);
  expect(run('large').waitingFor).toBe('run a to end');
  await clock.advance(4 * RUN_MS);
  expect(starts()).toEqual(['a at 100', 'b at 200', 'large at 60300', 'small at 120400']);
  expect(run('small').status).toBe('passed');
});

test('a run that is short of agents holds up nobody, and gives up after its wait', async () => {
  const { queue, clock, starts, run } = await setUp(1);
  await queue('short', 3);
  await queue('next', 1);
  await clock.advance(WAIT_MS - 1);
  expect([starts(), run('short').waitingFor]).toEqual([['next at 100'], '2 more agents']);
  await clock.advance(1001);
  expect(run('short')).toMatchObject({
    status: 'incomplete',
    reason: expect.stringMatching(/^Gave up after waiting 10s/),
  });
});

test('an agent that leaves while the plan is read is waited for', async () => {
  const { queue, clock, starts, agents, agentNamed } = await setUp(1);
  await queue('a', 1);
  await clock.advance(PARSE_MS / 2);
  agents.pop();
  await clock.advance(5000);
  agents.push(agentNamed('other'));
  await clock.advance(2000);
  expect(starts()).toEqual(['a at 6100']);
});

test('a run that is cancelled while its plan is read never starts', async () => {
  const { queue, clock, starts, dispatcher, registry, stored } = await setUp(1);
  await queue('a', 1);
  await clock.advance(PARSE_MS / 2);
  await dispatcher.endUnstarted(registry.get('a'), 'cancelled', '');
  await clock.advance(5000);
  expect([starts(), await stored('a')]).toEqual([[], 'cancelled']);
});

test('no load starts until the store says so, and a scheduled run does not wait long for that', async () => {
  const { queue, clock, backend, started, run } = await setUp(2);
  await queue('a', 1);
  await queue('scheduled', 1, { dueAt: new Date(0).toISOString() });
  backend.isDown = true;
  await clock.advance(RUN_MS);
  expect([started, run('a').waitingFor, run('scheduled').status]).toEqual([[], 'the store (it is down)', 'incomplete']);
  backend.isDown = false;
  await clock.advance(5000);
  expect([started.map(({ id }) => id), await started[0].storedAs]).toEqual([['a'], 'running']);
});

test('stopping cancels what runs and keeps the queue, but the next controller drops an overdue scheduled run', async () => {
  const { queue, clock, dispatcher, store, starts } = await setUp(1);
  await queue('a', 1);
  await queue('b', 1);
  await queue('overdue', 1, { dueAt: new Date(0).toISOString() });
  await clock.advance(1000);
  await dispatcher.stop('Stopped.');
  await clock.advance(RUN_MS);
  const next = new RunRegistry(store, log);
  await next.recover();
  const statuses = ['a', 'b', 'overdue'].map((id) => summaryOf(next.get(id)).status);
  expect([starts(), statuses]).toEqual([['a at 100'], ['cancelled', 'queued', 'incomplete']]);
});

test('the list of trends has the final status of a run whose report the store could not take yet', async () => {
  const { queue, clock, backend, registry } = await setUp(1);
  await queue('a', 1, { name: 'nightly' });
  await clock.advance(1000);
  backend.isDown = true;
  await clock.advance(RUN_MS);
  expect(trendSummaries(registry.all())).toMatchObject([{ name: 'nightly', lastRun: { status: 'passed' } }]);
});
