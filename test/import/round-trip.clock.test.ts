// A plan is run, the server's log of it is imported, and the result is run. The two logs must agree.
import { sumOf } from '@charge/util';
import { describe } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
import { clockTest } from '../harness/clock-test.ts';
import { start389 } from '../harness/ds389.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { bindAs, plan, seq, server } from '../harness/plans.ts';
import { slapdWithLog } from './logged-slapd.ts';

const search = (attributes) => `<op type="search" base="${PEOPLE}" ${attributes}/>`;
const setup = (user) => `<setup>${bindAs(user)}</setup>`;

const stage = (duration, rate) => `<stage duration="${duration}" rate="${rate}"/>`;
// The last second has no load, so that what a stall of the machine has held up is still sent. The log must end with the
// load: an import spreads each second's requests over all of that second, unless it is the log's last.
const loadUpTo = (rate) => stage('3s', rate) + stage('0s', 0) + stage('1s', 0);

const applications = (port, { mode, login, view }) =>
  plan(
    server(port),
    seq('nb="8" rate="80"', setup(1), loadUpTo(80), search('filter="(mail=user${random(1,50)}@example.com)"')),
    seq('nb="3" rate="30"', setup(2), loadUpTo(30), search(`filter="(sn=*)" ${view}`)),
    seq('nb="4" duration="4s"', setup(3), `<op type="watch" mode="${mode}" base="${PEOPLE}" attributes="cn"/>`),
    // Few logins, since slapd and Charge each derive SCRAM's keys anew for every one.
    seq(
      'nb="20" rate="4"',
      loadUpTo(20),
      `<op type="bind" ${login} password="${PASSWORD}"/>`,
      search('filter="(uid=user${random(1,50)})"'),
      '<op type="unbind"/>',
    ),
  );

/** By patterns that owe nothing to the importer: who sent what, and when. */
function requestsIn(log) {
  const users = new Map();
  return log.split('\n').flatMap((line) => {
    const [, stamp, conn, text = ''] = /^(.*?) conn=(\d+) op=\d+ (.*)/.exec(line) ?? [];
    const bound = /^BIND dn="uid=(\w+)/.exec(text)?.[1];
    if (bound) users.set(conn, bound);
    const kind = /^SRCH .* filter="\((\w+)=|^(VLV \d+:\d+:\d+):|^BIND .* method=(128|163|sasl)/
      .exec(text)
      ?.slice(1)
      .join('');
    if (!kind) return [];
    const [, h, m, s] = /:(\d\d):(\d\d):([\d.]+) /.exec(stamp) ?? [];
    const [seconds, nanoseconds] = stamp.split(/[. ]/).map((hex) => parseInt(hex, 16));
    const time = h ? 3600 * Number(h) + 60 * Number(m) + Number(s) : seconds + nanoseconds / 1e9;
    return [{ what: `${users.get(conn) ?? 'nobody'} ${kind}`, time }];
  });
}

const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

function figuresOf(log) {
  const requests = requestsIn(log);
  const counts = {};
  for (const { what } of requests) counts[what] = (counts[what] ?? 0) + 1;
  // The setups come before the run's clock starts, by however long the machine takes.
  const load = requests.slice(requests.findIndex(({ what }) => what === 'user1 mail'));
  // Means, since one stall can move the first or the last request by more than 5% of so short a run.
  const since = ({ time }) => ((time - requests[0].time + 90_000) % 86_400) - 3600;
  const middle = mean(load.map(since));
  const seconds = Math.sqrt(12 * mean(load.map((request) => (since(request) - middle) ** 2)));
  const middleOf = (wanted) => mean(requests.filter(({ what }) => what === wanted).map(since));
  return {
    counts,
    seconds,
    rate: load.length / seconds,
    loginsLaterBy: middleOf('user4 uid') - middleOf('user1 mail'),
  };
}

describe.each([
  [
    'slapd',
    () => slapdWithLog({ provider: true, sasl: true }),
    { mode: 'syncrepl', login: 'mechanism="SCRAM-SHA-256" user="user4"', view: 'size-limit="5" expect="4"' },
  ],
  [
    '389 DS',
    start389,
    {
      mode: 'psearch',
      login: `dn="${personDn(4)}"`,
      view: 'sort="sn" window="0:4" offset="7"',
    },
  ],
])('%s', (_, start, dialect) => {
  clockTest('sees the same mix, identities and rate from its own log, within 5%', async (aboutTime, context) => {
    const { expect, onTestFinished } = context;
    const isAllSent = ({ sequences }) =>
      aboutTime(() =>
        expect(
          sumOf(sequences, ({ unstarted }) => unstarted),
          'unstarted',
        ).toBe(0),
      );
    const directory = await start();
    onTestFinished(() => directory.stop());
    const original = await directory.record(() => runPlan(applications(directory.port, dialect)));
    expect(original.result.report.errors).toEqual([]);
    if (!isAllSent(original.result.report)) return;
    const before = figuresOf(original.log);
    // A stall at the start shortens the log, and one of under 2 s does not show which connections and searches last.
    if (!aboutTime(() => expect(before.seconds).toBeGreaterThan(2.6))) return;

    const cwd = tempFolder({ log: original.log });
    const imported = await runCharge(['import', 'log', '--out', 'plan.xml', '--rate', 'as-logged'], { cwd });
    expect(imported.stdout).toContain(`watch  `);
    const args = [
      '--server',
      `default=${directory.url}`,
      '-D',
      `password=${PASSWORD}`,
      '--workers',
      '1',
      '--json',
      '-',
    ];
    const replay = await directory.record(() => runCharge(['run', 'plan.xml', ...args], { cwd }));
    const report = JSON.parse(replay.result.stdout);
    expect(report.errors).toEqual([]);
    if (!isAllSent(report)) return;

    const after = figuresOf(replay.log);
    expect(before.counts).toMatchObject({
      'user1 mail': 240,
      'user2 sn': 90,
      'user3 objectClass': 4,
      'user4 uid': 36,
    });
    expect(Object.keys(after.counts).sort()).toEqual(Object.keys(before.counts).sort());
    const isNear = (a, b, what) => expect(Math.abs(a / b - 1), `${what}: ${a} and ${b}`).toBeLessThan(0.05);
    for (const what of Object.keys(before.counts)) isNear(after.counts[what], before.counts[what], what);
    aboutTime(() => isNear(after.rate, before.rate, 'the rate'));
    // The logins rise, so their mean time is 0.33 s after that of a steady load.
    aboutTime(() => expect(Math.abs(after.loginsLaterBy - before.loginsLaterBy)).toBeLessThan(0.05 * 3));
  });
});
