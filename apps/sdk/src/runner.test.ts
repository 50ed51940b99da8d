import { getEventListeners, once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { withRunner } from './runner.ts';

const PLAN = '<charge><server url="ldap://127.0.0.1"/><seq><op type="whoami"/></seq></charge>';

// Node 20 prints a warning at the eleventh listener, which a capacity search reaches with its eleventh trial.
test('a run on a standing controller leaves no listener on the signal', async () => {
  const server = createServer((_, response) => response.writeHead(404).end()).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const controller = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  await withRunner(PLAN, { controller }, {}, async ({ run, settings, caller }) => {
    await expect(run(settings)).rejects.toThrow(/HTTP 404/);
    expect(getEventListeners(caller.signal, 'abort')).toEqual([]);
  });
});
