import { expect, test } from 'vitest';
import { agentCommand, agentShortage } from './agent-shortage.ts';

const agent = (labels = {}) => ({ name: 'a', labels, workers: 1, version: '1', state: 'busy' as const });

test.for([
  [{}, [], 'No agent is connected to the controller.'],
  [{ select: { zone: 'b' } }, [agent()], 'No connected agent has zone=b. The agents have no labels.'],
  [{ agents: 3 }, [agent(), agent()], 'The run needs 3 agents, but only 2 are connected.'],
  [
    { agents: 2, select: { zone: 'b' } },
    [agent(), agent({ zone: 'b' })],
    'The run needs 2 agents with zone=b, but only 1 is connected.',
  ],
  [{}, [agent()], undefined],
] as const)('the shortage of %j among %j', ([demand, agents, cause]) => {
  expect(agentShortage(demand, [...agents])?.cause).toBe(cause);
});

test('the command asks for the token, and no label can add to it', () => {
  expect(agentCommand({ url: 'https://c:1', hasToken: true, ca: 'ca.pem' }, { a: "b'; c" })).toBe(
    "CHARGE_TOKEN=… charge agent --controller https://c:1 --ca ca.pem --label 'a=b'\\''; c'",
  );
});
