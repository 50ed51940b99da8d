// Replays on the virtual clock. The source is made here, and the modelled server's own record is the judge.
import { parsePlan } from '@charge/plan/parser';
import { packSources } from '@charge/replay';
import { expect, test } from 'vitest';
import { FIRST_PORT } from './plan-spec.ts';
import { Random } from './random.ts';
import { Simulation } from './simulation.ts';

const START = 1_772_532_000;

/** Each connection is a list of searches: when each was sent, in ms, and how long it took. */
function recordingOf(connections): string {
  const lines = connections.flatMap((searches, conn) => {
    const at = (ms) => ({ time: START + ms / 1000, conn });
    const end = Math.max(...searches.map(({ atMs, ms }) => atMs + ms));
    return [
      { order: searches[0].atMs, line: { ...at(searches[0].atMs), type: 'open' } },
      ...searches.map(({ atMs, ms }, op) => {
        const search = {
          type: 'search',
          dn: 'o=x',
          scope: 'sub',
          filter: `(uid=sim.c${conn}.search.${op}-)`,
          attributes: [],
        };
        return { order: atMs + ms, line: { ...at(atMs), op, ...search, result: 0, entries: 1, ms } };
      }),
      { order: end, line: { ...at(end), type: 'close' } },
    ];
  });
  return lines
    .sort((a, b) => a.order - b.order)
    .map(({ line }) => JSON.stringify(line))
    .join('\n');
}

async function simulate(connections, server, { attributes = '', beside = '', generator = { agents: [1, 2] } } = {}) {
  const text = `<charge><server host="127.0.0.1" port="${FIRST_PORT}"/><replay file="app.jsonl" ${attributes}/>${beside}</charge>`;
  const bytes = Buffer.from(typeof connections === 'string' ? connections : recordingOf(connections));
  const given = { name: 'plan.xml', text, files: { 'app.jsonl': '' } };
  const traffic = await packSources(parsePlan(given), { locate: (name) => ({ name, bytes }) });
  return new Simulation({ seed: 1, server, generator }, { source: { ...given, traffic } });
}

const inTurn = (count, fromMs, gapMs, ms = gapMs / 2) =>
  Array.from({ length: count }, (_, at) => ({ atMs: fromMs + at * gapMs, ms }));
const sentMs = ({ server }) => server.served.map(({ sentAt }) => Math.round(sentAt - server.origin));
const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];

/** Connections come at random, and each has a few searches, one after the other. `weightAt` makes some times busier. */
function randomSource(random, seconds, perSecond, weightAt = () => 1) {
  const connections = [];
  for (let atMs = 0; atMs < 1000 * seconds; atMs -= (3000 * Math.log(random.next())) / perSecond / weightAt(atMs))
    connections.push(inTurn(random.whole(1, 5), atMs, random.between(2, 40), 1));
  return connections;
}

test.each([1, 2, 3, 4])(
  'each request leaves at its time or after the answer that it waited for, and that wait is in its time (seed %d)',
  async (seed) => {
    const random = new Random(seed);
    const [source, speed] = [randomSource(random, 8, 150), [1, 2, 0.5, 1][seed - 1]];
    const server = { serviceMs: random.between(5, 30), spread: 'exponential' };
    const simulation = await simulate(source, server, { attributes: `speed="${speed}"` });
    const report = await simulation.run();
    const { served, origin } = simulation.server;

    const [times, lateness] = [[], []];
    source.forEach((searches, conn) => {
      const own = served.filter(({ seq }) => seq === `c${conn}`);
      expect(own.map(({ iteration }) => iteration)).toEqual([...searches.keys()]);
      own.forEach(({ sentAt, answeredAt }, op) => {
        const dueAt = origin + searches[op].atMs / speed;
        // The first also waits 0.1 ms for its connection.
        expect(Math.abs(sentAt - Math.max(dueAt, own[op - 1]?.answeredAt ?? 0))).toBeLessThan(0.2);
        times.push(answeredAt - dueAt);
        lateness.push(sentAt - dueAt);
      });
    });
    const [seq] = report.sequences;
    expect([report.status, report.warnings, report.overall.count, seq.iterations]).toEqual([
      'passed',
      [],
      served.length,
      served.length,
    ]);
    for (const [name, share] of [
      ['p50', 0.5],
      ['p99', 0.99],
    ]) {
      expect(report.overall.latencyMs[name] / percentile(times, share)).toBeCloseTo(1, 1.5);
      expect(seq.latencyMs[name] / percentile(times, share)).toBeCloseTo(1, 1.5);
    }
    expect(seq.replay.lateMs.p99 / percentile(lateness, 0.99)).toBeCloseTo(1, 2);
    expect(report.overall.serviceMs.p99).toBeLessThan(report.overall.latencyMs.p99);
    expect(seq.targetPerSecond / ((1000 * served.length) / seq.durationMs)).toBeCloseTo(1, 2);
    expect(report.agents.map(({ count }) => count > 0)).toEqual([true, true]);
  },
);

test('a request waits only for the answers that its client had', async () => {
  // Three go together. The fourth waited for all of them, and the fifth went while the fourth was under way.
  const searches = [...inTurn(3, 0, 1, 5), { atMs: 10, ms: 5 }, { atMs: 12, ms: 1 }];
  const simulation = await simulate([searches], { serviceMs: 100, networkMs: 0.01 });
  await simulation.run();
  expect(sentMs(simulation)).toEqual([0, 1, 2, 102, 102]);
});

test('the abandon of a request that was answered in the source never cuts it short', async () => {
  const search = { type: 'search', dn: 'o=x', scope: 'sub', filter: '(uid=a)', attributes: [], result: 0, entries: 1 };
  // The first search was still under way at the abandon, and the second was not.
  const lines = [
    { time: START, op: 0, ...search, ms: 10 },
    { time: START + 0.001, op: 1, ...search, ms: 1 },
    { time: START + 0.003, op: 2, type: 'abandon', target: 1 },
  ].map((line) => JSON.stringify({ conn: 1, ...line }));
  const override = ({ nth }) => ({ serviceMs: nth === 0 ? 1 : 50 });
  const { operations } = await (await simulate(lines.join('\n'), { serviceMs: 1, override })).run();
  expect(operations.find(({ type }) => type === 'search').results).toEqual({ success: 2 });
});

test.each([3, 2.5, 0.3])('times="%d" sends that many times the requests, in copies that start apart', async (times) => {
  const source = randomSource(new Random(5), 10, 200);
  const simulation = await simulate(source, { serviceMs: 1 }, { attributes: `times="${times}"` });
  const { status, sequences, overall } = await simulation.run();
  const { served } = simulation.server;
  expect([status, overall.count]).toEqual(['passed', served.length]);
  expect(served.length / source.flat().length).toBeCloseTo(times, Number.isInteger(times) ? 9 : 1.7);
  expect(sequences[0].targetPerSecond / sequences[0].perSecond).toBeCloseTo(1, 1.5);
  if (times !== 3) return;
  const copies = served.filter(({ seq, iteration }) => seq === 'c100' && iteration === 0).map(({ sentAt }) => sentAt);
  expect((copies[1] - copies[0]) / sequences[0].durationMs).toBeCloseTo(1 / 3, 3);
});

test('a copy that starts in the middle of the source has its open connections before the clock starts', async () => {
  const source = Array.from({ length: 40 }, (_, conn) => inTurn(100, conn, 100));
  const simulation = await simulate(source, { serviceMs: 0.1 }, { attributes: 'times="4" duration="2s"' });
  const { operations, overall } = await simulation.run();
  // Only the first copy meets the times at which they were opened.
  expect(operations.find(({ type }) => type === 'connect')).toMatchObject({ ok: 160, okBeforeStart: 120 });
  expect(overall.count).toBe(simulation.server.served.length);
});

test("a generator's pause is lag and lateness, and no part of the times", async () => {
  const generator = { agents: [1], pauses: { ms: 200, everyMs: 1010 } };
  const simulation = await simulate([inTurn(50, 0, 100)], { serviceMs: 1 }, { generator });
  const { overall, agents, sequences } = await simulation.run();
  expect(overall.latencyMs.max).toBeLessThan(3);
  expect(Math.min(agents[0].scheduleLagMs.max, sequences[0].replay.lateMs.max)).toBeGreaterThan(100);
});

test('a server that falls behind fails the run, and every request is accounted for', async () => {
  const source = Array.from({ length: 10 }, (_, conn) => inTurn(200, conn, 50));
  const simulation = await simulate(source, { serviceMs: 20, workers: 1 });
  const { status, sequences } = await simulation.run();
  const [{ iterations, unstarted, limitedBy, perSecond }] = sequences;
  expect([status, limitedBy, iterations, iterations + unstarted]).toEqual([
    'failed',
    'server',
    simulation.server.served.length,
    2000,
  ]);
  expect(unstarted).toBeGreaterThan(500);
  expect(perSecond).toBeCloseTo(50, -0.5);
});

test('a source that ends with a burst is no shortfall on a server that is a little slower', async () => {
  const source = [inTurn(100, 0, 100), inTurn(100, 9900, 0.2)];
  const { status, reason } = await (await simulate(source, { serviceMs: 0.5 })).run();
  expect(status, reason).toBe('passed');
});

test('a lost connection is opened again, and the requests of the outage fail', async () => {
  const simulation = await simulate([inTurn(60, 0, 100)], { serviceMs: 1, outages: [[2050, 4050]] });
  const { overall, downtimeMs, reconnects } = await simulation.run();
  expect([overall.ok, overall.failed, reconnects]).toEqual([40, 20, 1]);
  expect(downtimeMs).toBeCloseTo(2000, -2.5);
});

test('a seq runs beside a replay, and thresholds name its rows by their account', async () => {
  const beside = `<seq name="probe" rate="10" duration="2s"><op type="search" base="o=x"/></seq>
    <threshold metric="anonymous/by-uid.p99" max="50ms"/><threshold metric="anonymous/p50" max="1ms"/>`;
  const { operations, thresholds } = await (await simulate([inTurn(30, 0, 100)], { serviceMs: 10 }, { beside })).run();
  expect(operations.filter(({ type }) => type === 'search').map(({ seq, label, ok }) => [seq, label, ok])).toEqual([
    ['probe', 'search', 20],
    ['replay', 'anonymous/by-uid', 30],
  ]);
  expect(thresholds.map(({ passed, actual }) => [passed, Math.round(actual)])).toEqual([
    [true, 10],
    [false, 10],
  ]);
});

test('an agent gets each block shortly before it is due, and a lost one leaves the rest to the others', async () => {
  const source = randomSource(new Random(6), 60, 200);
  const simulation = await simulate(source, { serviceMs: 1 }, { generator: { agents: [2, 1] } });
  const running = simulation.run({ onAgentLoss: 'reassign' });
  const [agent, other] = simulation.agents;
  const [send, arrivals] = [agent.send.bind(agent), []];
  agent.send = (command) => {
    if (command.type === 'block') arrivals[command.index] ??= simulation.clock.now() - simulation.server.origin;
    if (command.type === 'start')
      simulation.clock.at(command.at + 30_001, () => (other.drop('it died'), other.pause(Infinity)));
    send(command);
  };
  const { status, overall } = await running;
  expect(arrivals.length).toBeGreaterThan(15);
  const blockMs = 60_000 / arrivals.length;
  arrivals.forEach((atMs, index) => expect(index * blockMs - Math.max(0, atMs)).toBeLessThan(3000 + 3 * blockMs));
  const distinct = new Set(simulation.server.served.map(({ seq, iteration }) => `${seq} ${iteration}`));
  expect([status, distinct.size]).toEqual(['incomplete', source.flat().length]);
  expect(overall.count - distinct.size).toBeLessThan(100);
});

test.each([
  ['an even source', () => 1, 20],
  ['a source with a busy and a quiet part', (atMs) => (atMs < 60_000 ? 2.5 : 0.5), 240],
])('capacity finds how many times %s the server holds', async (_, weightAt, seconds) => {
  const source = randomSource(new Random(7), seconds, 20, weightAt);
  const simulation = await simulate(source, { serviceMs: 10, workers: 1 });
  const { factor, limitedBy, reason } = await simulation.capacity();
  const truth = 100 / (source.flat().length / seconds);
  expect(factor / truth, reason).toBeGreaterThan(0.88);
  expect(factor / truth, reason).toBeLessThan(1.02);
  expect([limitedBy, reason]).toEqual(['server', expect.stringMatching(/^The server holds [\d.]+ times this load/)]);
  expect(/busiest minute had 2\.\d+ times/.test(reason)).toBe(seconds > 60);
});

test('capacity says that a short source with a quiet end had a far higher peak than its mean', async () => {
  const source = randomSource(new Random(7), 75, 20, (atMs) => (atMs < 12_000 ? 5 : 0.05));
  const { reason } = await (await simulate(source, { serviceMs: 10, workers: 1 })).capacity();
  expect(reason).toMatch(/its busiest 10 seconds had [4-6](\.\d+)? times as much/);
});

test("a row that the light runs did not reach is not charged with its wait at the server's limit", async () => {
  // Every request costs the same. One in a hundred compares another attribute, and these come together.
  const source = recordingOf(randomSource(new Random(8), 60, 10)).replace(/uid(?==sim.c5[01]\.)/g, 'mail');
  const { rows } = await (await simulate(source, { serviceMs: 2, workers: 1 })).capacity();
  const { requestPercent, timePercent } = rows.find(({ name }) => name === 'anonymous/by-mail');
  expect(timePercent / requestPercent).toBeLessThan(2);
});
