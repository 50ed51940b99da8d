import { parse } from '../../../../libs/plan/src/parser/fixtures.ts';
import { emptyDelta } from '@charge/shared/metrics';
import { expect, test } from 'vitest';
import { VirtualClock } from '../../../../test/harness/virtual-clock.ts';
import { Run } from './run.ts';

/** The second of two agents falls silent at the start. The first takes its work over, and gives some of it up. */
async function loseAgent(shape: string, noticedAtMs: number, givenUp: number) {
  const clock = new VirtualClock();
  const agents = ['heir', 'silent'].map((name) => {
    const tell = (event: object) => clock.nextTurn(() => agent.listener.onEvent({ runId: 'r', ...event }));
    const agent = {
      name,
      workers: 1,
      lastHeardAt: 0,
      clock: { best: { offsetMs: 0, roundTripMs: 0 } },
      take: (listener) => (agent.listener = listener),
      ping() {},
      release() {},
      send({ type, shards }) {
        if (type === 'prepare') tell({ type: 'ready', warnings: [] });
        if (type === 'start' && name === 'heir') tell({ type: 'idle', shards: 1 });
        if (type === 'start' && name === 'silent') clock.after(noticedAtMs, () => agent.listener.onLost('silence'));
        if (type === 'end') tell({ type: 'finished' });
        if (type !== 'adopt') return;
        const positions = [{ ...shards[0][0], resume: { begun: [], underWay: [], notRun: givenUp } }];
        tell({ type: 'delta', delta: { ...emptyDelta(0), positions } });
        tell({ type: 'idle', shards: 2 });
      },
    };
    return agent;
  });
  const plan = parse(`<seq nb="2" duration="6s" ${shape}><op type="whoami"/></seq>`);
  const run = new Run({
    id: 'r',
    plan,
    settings: { seed: 1, onAgentLoss: 'reassign' },
    agents,
    clock,
    log: { info() {} },
  });
  const { warnings } = await clock.until(run.finished);
  return warnings.find(({ code }) => code === 'agentLost')!.message;
}

test.each([
  ['rate="100"', 2000, 0, /300 iterations went to the other agents\./],
  ['rate="100"', 6500, 120, /300 iterations went to the other agents, but 120 of them were not run/],
  ['rate="100"', 8000, 300, /300 iterations were not run/],
  ['rate="100" arrivals="poisson"', 8000, 290, /300 iterations were not run/],
  ['it="300"', 8000, 300, /300 iterations were not run/],
  ['', 2000, 0, /rest of its share went to the other agents/],
  ['', 8000, 0, /rest of its share went undone/],
])(
  'with %s and a loss noticed at %i ms, the report says what became of the work',
  async (shape, atMs, givenUp, fate) => {
    expect(await loseAgent(shape, atMs, givenUp)).toMatch(fate);
  },
);
