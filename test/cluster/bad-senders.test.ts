// What one sender gets wrong must not touch a run that is under way.
import { AGENT_PATH, CLOSE_CODE, MAX_AGENT_MESSAGE_BYTES, PROTOCOL_VERSION } from '@charge/shared/link';
import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { ENDLESS, searchesOf, startCluster } from './cluster.ts';

const hello = (more = {}) =>
  JSON.stringify({
    type: 'hello',
    protocol: PROTOCOL_VERSION,
    version: '0',
    session: 's',
    name: 'bad',
    workers: 1,
    labels: {},
    ...more,
  });

async function closeAfter(url, ...messages) {
  const socket = new WebSocket(url + AGENT_PATH).on('error', () => {});
  await once(socket, 'open');
  for (const message of messages) socket.send(message);
  return new Promise((resolve) => socket.on('close', (code, reason) => resolve([code, String(reason)])));
}

test('bad agents and bad requests cost only their senders', async (context) => {
  const cluster = await startCluster(context, { agents: 1 });
  const { url } = cluster;
  const run = await cluster.submit(ENDLESS);
  await cluster.waitForLoad(run.id);

  expect(await closeAfter(url, hello({ protocol: 99 }))).toEqual([
    CLOSE_CODE.incompatible,
    `the agent speaks protocol version 99, and the controller version ${PROTOCOL_VERSION}`,
  ]);
  for (const messages of [
    ['{'],
    ['null'],
    [hello({ workers: -1 })],
    [hello(), hello()],
    [hello(), '{"type":"numbered"}'],
  ]) {
    expect((await closeAfter(url, ...messages))[0], String(messages)).toBe(CLOSE_CODE.badMessage);
  }
  await closeAfter(url, hello(), Buffer.alloc(MAX_AGENT_MESSAGE_BYTES + 1));
  await cluster.controller.waitForOutput(/Max payload size exceeded/);

  // Refused by its announced length, before any of it is sent.
  const headers = { 'content-type': 'application/json', 'content-length': 2 ** 30 };
  const huge = request(`${url}/api/v1/runs`, { method: 'POST', headers }).on('error', () => {});
  huge.flushHeaders();
  expect(JSON.parse(await text((await once(huge, 'response'))[0]))).toMatchObject({ code: 'tooLarge' });
  huge.destroy();

  const sets = '<items><item value="cn=nobody"/></items>\n'.repeat(30_000);
  const large = cluster.plan('').replace('<seq', `<list name="large">${sets}</list><seq`);
  expect(await cluster.post('checks', { source: { name: 'large.xml', text: large } })).toMatchObject({
    status: 200,
    body: { faults: [] },
  });

  expect((await cluster.get('agents')).agents).toMatchObject([{ name: 'agent1', state: 'busy' }]);
  run.child.signal('SIGINT');
  const { code, report } = await run.result();
  expect([code, report.agents[0].state]).toEqual([130, 'finished']);
  expect(searchesOf(report)).toBe((await cluster.slapd.since()).counts.search);
});
