import { CredentialGate } from '../../../../libs/load/src/credential-gate.ts';
import { CredentialRelay } from '../../../agent/src/run/credential-relay.ts';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CredentialArbiter } from './credential-arbiter.ts';

/** Three agents of two workers, on each of which two threads want to bind with the same credentials. */
async function claimEverywhere() {
  const agents = [0, 1, 2].map(() => ({ relay: new CredentialRelay(), workers: [] }));
  const arbiter = new CredentialArbiter(agents, ({ relay, workers }, rulings) => relay.deliver(rulings, workers));
  const threads = agents.flatMap((agent) =>
    [0, 1].flatMap(() => {
      const worker = { notify: ({ rulings }) => gate.receive(rulings) };
      const gate = new CredentialGate((notes) => {
        agent.relay.note(worker, notes);
        arbiter.hear(agent, notes);
      });
      agent.workers.push(worker);
      return [0, 1].map(() => ({ agent, gate, ruling: 'waiting' }));
    }),
  );
  for (const thread of threads) void thread.gate.claim('key').then((ruling) => (thread.ruling = ruling));
  await turn();
  const ruled = (ruling: string) => threads.filter((thread) => thread.ruling === ruling);
  const settle = async (outcome): Promise<void> => {
    const [trying] = ruled('try');
    trying.ruling = 'done';
    trying.gate.settle('key', outcome);
    await turn();
  };
  return { arbiter, ruled, settle };
}

test.each(['accepted', 'refused'])('one thread of the cluster tries, and all others learn: %s', async (outcome) => {
  const { ruled, settle } = await claimEverywhere();
  expect([ruled('try').length, ruled('waiting').length]).toEqual([1, 11]);
  await settle(outcome);
  expect(ruled(outcome)).toHaveLength(11);
});

test('while the server judges no bind, the threads try one at a time', async () => {
  const { ruled, settle } = await claimEverywhere();
  for (let left = 11; left >= 0; left--) {
    expect([ruled('try').length, ruled('waiting').length]).toEqual([1, left]);
    await settle('unknown');
  }
});

test('when the agent that is trying is lost, another tries', async () => {
  const { arbiter, ruled } = await claimEverywhere();
  const [{ agent: lost }] = ruled('try');
  arbiter.lose(lost);
  await turn();
  expect(ruled('try').filter(({ agent }) => agent !== lost)).toHaveLength(1);
});
