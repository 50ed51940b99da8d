// Rates, downtime and named limits over real sockets, against scripted servers whose speed is known.
import { expect, onTestFinished } from 'vitest';
import { message, result, tlv } from '../harness/ber.ts';
import { runPlan } from '../harness/charge.ts';
import { clockTest } from '../harness/clock-test.ts';
import { plan, row, searchPeople, seq, server } from '../harness/plans.ts';
import { atFixedRate, REQUEST, startScriptedServer } from '../harness/scripted-server.ts';

const SEARCH = searchPeople('(uid=a)', 'entries="0"');
const between = (least, most) => expect.toSatisfy((value) => value >= least && value <= most, `${least} to ${most}`);

async function runAgainst(onRequest, load, { args = [], attributes = '' } = {}) {
  const directory = await startScriptedServer(onRequest);
  onTestFinished(directory.close);
  return runPlan(plan(server(directory.port, attributes), load), { args });
}

clockTest('the wait for one lost answer does not lower the rate', async (aboutTime) => {
  let searches = 0;
  const { report } = await runAgainst(
    ({ answer }) => ++searches !== 150 && answer(),
    seq('nb="20" rate="100" duration="2s"', SEARCH),
    { attributes: 'timeout="2s"' },
  );
  if (!aboutTime(() => expect(report.sequences[0].unstarted).toBe(0))) return;
  expect(report.durationMs).toBeGreaterThan(3400);
  expect(report.overall.failed).toBeGreaterThan(0);
  // A stall can make more searches time out.
  aboutTime(() => expect(report.overall).toMatchObject({ failed: 1, perSecond: between(90, 100) }));
});

clockTest(
  'a closed loop that a frozen server holds up misses its bound on errors by the downtime',
  async (aboutTime) => {
    let startedAt;
    const freezes = ({ at, answer }) => {
      const sinceMs = at - (startedAt ??= at);
      setTimeout(answer, sinceMs > 1000 && sinceMs < 3000 ? 3000 - sinceMs : 10);
    };
    const { code, stdout, report } = await runAgainst(freezes, seq('nb="2" duration="4s"', SEARCH), {
      args: ['--threshold', 'errors<2%'],
    });
    expect(report.overall.failed).toBe(0);
    if (!aboutTime(() => expect(report.downtimeMs).toEqual(between(1600, 2500)))) return;
    expect([code, report.thresholds]).toMatchObject([1, [{ judgedOn: 'downtime' }]]);
    aboutTime(() => expect(report.thresholds[0].actual).toEqual(between(40, 63)));
    aboutTime(() => expect(report.events).toMatchObject([{ kind: 'downtime', atMs: between(900, 1500) }]));
    expect(stdout).toMatch(/missed +errors<2% +[\d.]+% downtime/);
  },
);

for (const [threads, limit] of [
  [8, 'unknown'],
  [1000, 'server'],
]) {
  clockTest(
    `a server that takes 80 of 120 a second fails the run, and with ${threads} threads the limit is ${limit}`,
    async (aboutTime) => {
      const { code, report } = await runAgainst(
        atFixedRate(80),
        seq(`nb="${threads}" rate="120" duration="3s"`, SEARCH),
      );
      const { perSecond, limitedBy } = report.sequences[0];
      expect(code).toBe(1);
      aboutTime(() => expect([perSecond, limitedBy]).toEqual([between(74, 82), limit]));
    },
  );
}

clockTest("deriving SCRAM's keys is the generator's work, and not the server's time", async (aboutTime) => {
  let salts = 0;
  const challenges = ({ id, operation, body, socket, answer }) => {
    const [, nonce] = /n,,n=user,r=([\w+/=]+)/.exec(body.toString('latin1')) ?? [];
    if (operation.tag !== REQUEST.bind || !nonce) return answer(49);
    const challenge = `r=${nonce}x,s=${btoa(`salt${salts++}`)},i=300000`;
    socket.write(message(id, result(0x61, 14, '', '', tlv(0x87, challenge))));
  };
  const bind = '<op type="bind" mechanism="SCRAM-SHA-256" user="user" password="secret" expect="invalidCredentials"/>';
  const { report } = await runAgainst(challenges, seq('nb="16" rate="2000" duration="2s"', bind));
  const { serviceMs, latencyMs } = row(report, 'bind');
  aboutTime(() => expect(report.sequences[0].limitedBy).toBe('generator'));
  aboutTime(() => expect(report.agents[0].saturated).toBe(true));
  aboutTime(() => expect(serviceMs.p50).toBeLessThan(latencyMs.p50 / 10));
});
