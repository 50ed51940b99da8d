import { expect, test } from 'vitest';
import { turnsOf } from './queue-order.ts';

const idle = (name, labels = {}) => ({ name, labels, state: 'idle', workers: 1, version: '1' });
const busy = (name, runId, labels = {}) => ({ ...idle(name, labels), state: 'busy', runId });
const run = (id, agents, select = {}) => ({ id, demand: { agents, select, waitMs: 0 } });

test('runs that fit side by side get different agents', () => {
  expect(turnsOf([run('x', 2), run('y', 1), run('z', 1)], [idle('a'), idle('b'), idle('c')])).toEqual([
    { kind: 'start', agents: ['a', 'b'] },
    { kind: 'start', agents: ['c'] },
    { kind: 'behind', waitingFor: 'run x to end' },
  ]);
});

test('a small run does not overtake a large one that waits for a busy agent', () => {
  expect(turnsOf([run('large', 2), run('small', 1)], [idle('a'), busy('b', 'old')])).toEqual([
    { kind: 'behind', waitingFor: 'run old to end' },
    { kind: 'behind', waitingFor: 'run large to end' },
  ]);
});

test('a run that is short of agents blocks nobody, and says what it lacks', () => {
  const queue = [run('x', 3), run('y', undefined, { zone: 'b' }), run('z', 1, { zone: 'a' })];
  expect(turnsOf(queue, [idle('a', { zone: 'a' })])).toEqual([
    { kind: 'short', waitingFor: '2 more agents' },
    { kind: 'short', waitingFor: '1 agent with zone=b' },
    { kind: 'start', agents: ['a'] },
  ]);
});

test('without a count, a run takes all that match once all are free', () => {
  const agents = [idle('a', { zone: 'a' }), idle('b', { zone: 'a' }), busy('c', 'old')];
  expect(turnsOf([run('x', undefined, { zone: 'a' })], agents)).toEqual([{ kind: 'start', agents: ['a', 'b'] }]);
  expect(turnsOf([run('x')], agents)).toEqual([{ kind: 'behind', waitingFor: 'run old to end' }]);
});

test('an agent that is away is waited for', () => {
  expect(turnsOf([run('x', 1)], [{ ...idle('a'), state: 'away' }])).toEqual([
    { kind: 'behind', waitingFor: 'an agent to reconnect' },
  ]);
});
