// A real agent, before a scripted controller that does what the real one never would.
import { CLOSE_CODE } from '@charge/shared/link';
import { once } from 'node:events';
import { test } from 'vitest';
import { WebSocketServer } from 'ws';
import { startCharge } from '../harness/charge.ts';
import { waitFor } from '../harness/wait.ts';

async function agentBefore({ onTestFinished }, onHello) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const sessions = [];
  server.on('connection', (socket) =>
    socket.on('error', () => {}).once('message', (hello) => onHello(socket, sessions.push(JSON.parse(hello).session))),
  );
  const agent = startCharge(['agent', '--controller', `http://127.0.0.1:${server.address().port}`]);
  onTestFinished(async () => {
    await agent.kill();
    server.close();
  });
  return { agent, sessions };
}

test.concurrent.for([
  ['is not of the protocol', '{"type":"numbered"}'],
  ['is not UTF-8', Buffer.from([0xff])],
])('an agent begins a new session after a message that %s', async ([, message], context) => {
  const { agent, sessions } = await agentBefore(context, (socket, count) => {
    socket.send('{"type":"welcome","resumed":false}');
    if (count === 1) socket.send(message, { binary: false });
  });
  await agent.waitForOutput(/the controller sent a bad message/);
  await waitFor(() => sessions.length > 1);
  context.expect(sessions[1]).not.toBe(sessions[0]);
});

test.concurrent('an agent of another protocol version exits with the reason that it is given', async (context) => {
  const reason = 'the agent speaks protocol version 1, and the controller version 2';
  const { agent } = await agentBefore(context, (socket) => socket.close(CLOSE_CODE.incompatible, reason));
  const { code, stderr } = await agent.ended;
  context.expect([code, stderr]).toEqual([3, `error: the controller refused this agent: ${reason}\n`]);
});
