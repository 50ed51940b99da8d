import { PROTOCOL_VERSION } from '@charge/shared/link';
import { parsePlan } from '@charge/plan/parser';
import { planInfo } from '@charge/report/collect';
import { EventEmitter } from 'node:events';
import pino from 'pino';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import type { WebSocket } from 'ws';
import { AgentPool } from '../agents/agent-pool.ts';
import { Run } from './run.ts';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A run whose one agent says hello, and then only what the test makes it say. */
function runWithList(bytes: number) {
  const log = pino({ level: 'silent' });
  const pool = new AgentPool({ log });
  const socket = Object.assign(new EventEmitter(), { send: () => {}, terminate: () => {} });
  const say = (message: object): boolean => socket.emit('message', JSON.stringify(message));
  pool.accept(socket as unknown as WebSocket);
  say({ type: 'hello', protocol: PROTOCOL_VERSION, version: '0', session: 's', name: 'a', workers: 1, labels: {} });
  const plan = parsePlan({
    name: 'plan.xml',
    text: `<charge><server name="default" host="127.0.0.1"/>
      <seq><op type="delete"><items file="names.csv"><item value="cn=\${cn}"/></items></op></seq></charge>`,
    files: { 'names.csv': btoa(`cn\n${`${'a'.repeat(1023)}\n`.repeat(bytes / 1024)}`) },
  });
  const run = new Run({ id: 'run', plan, settings: { seed: 1, onAgentLoss: 'continue' }, agents: pool.idle(), log });
  const stateAfter = (ms: number): string => (vi.advanceTimersByTime(ms), run.snapshot().agents[0].state);
  return { plan, run, say, socket, stateAfter };
}

test('a silent agent is given up within 10 s', () => {
  const { stateAfter } = runWithList(1024);
  expect([stateAfter(7900), stateAfter(1000)]).toEqual(['running', 'lost']);
});

test('an agent gets longer to read a large plan', () => {
  const { stateAfter } = runWithList(2 * 2 ** 20);
  expect([stateAfter(11_900), stateAfter(1000)]).toEqual(['running', 'lost']);
});

test.each(['ready', 'gone'])('but not once it is %s', (what) => {
  const { say, socket, stateAfter } = runWithList(2 * 2 ** 20);
  if (what === 'gone') socket.emit('close');
  else say({ type: 'numbered', number: 1, body: { type: 'ready', runId: 'run', warnings: [] } });
  expect([stateAfter(7900), stateAfter(1000)]).toEqual(['running', 'lost']);
});

test("the report's fingerprint covers the lists, which the run does not keep", () => {
  const { plan, run } = runWithList(1024);
  expect(run.snapshot().plan).toEqual(planInfo(plan));
});
