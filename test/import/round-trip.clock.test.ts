// A plan is run, the server's log of it is imported, and the result is run. The two logs must agree.
import { describe, expect, onTestFinished, test } from 'vitest';
import { runCharge, runPlan } from '../harness/charge.ts';
import { start389 } from '../harness/ds389.ts';
import { tempFolder } from '../harness/folders.ts';
import { PASSWORD, PEOPLE, personDn } from '../harness/people.ts';
import { bindAs, plan, seq, server } from '../harness/plans.ts';
import { slapdWithLog } from './logged-slapd.ts';

const search = (attributes) => `<op type="search" base="${PEOPLE}" ${attributes}/>`;
const setup = (user) => `<setup>${bindAs(user)}</setup>`;

const applications = (port, { mode, login, view }) =>
  plan(
    server(port),
    seq('nb="2" rate="80" duration="4s"', setup(1), search('filter="(mail=user${random(1,50)}@example.com)"')),
    seq('nb="3" rate="30" duration="4s"', setup(2), search(`filter="(sn=*)" ${view}`)),
    seq('nb="4" duration="4s"', setup(3), `<op type="watch" mode="${mode}" base="${PEOPLE}" attributes="cn"/>`),
    seq(
      'nb="10" rate="10"',
      '<stage duration="4s" rate="70"/>',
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
    const kind = /^SRCH .* filter="\((\w+)=|^(VLV) |^BIND .* method=(128|163|sasl)/.exec(text)?.slice(1).join('');
    if (!kind) return [];
    const [, h, m, s] = /:(\d\d):(\d\d):([\d.]+) /.exec(stamp) ?? [];
    const [seconds, nanoseconds] = stamp.split(/[. ]/).map((hex) => parseInt(hex, 16));
    const time = h ? 3600 * Number(h) + 60 * Number(m) + Number(s) : seconds + nanoseconds / 1e9;
    return [{ what: `${users.get(conn) ?? 'nobody'} ${kind}`, time }];
  });
}

function figuresOf(log) {
  const requests = requestsIn(log);
  const counts = {};
  for (const { what } of requests) counts[what] = (counts[what] ?? 0) + 1;
  const since = requests.map(({ time }) => (time - requests[0].time + 86_400) % 86_400).filter((time) => time < 1000);
  return {
    counts,
    rate: requests.length / Math.max(...since),
    inFirstTwoSeconds: since.filter((time) => time < 2).length,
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
      view: 'sort="sn" window="0:4" offset="${random(1,50)}"',
    },
  ],
])('%s', (_, start, dialect) => {
  test('sees the same mix, identities and rate from its own log, within 5%', async () => {
    const directory = await start();
    onTestFinished(() => directory.stop());
    const original = await directory.record(() => runPlan(applications(directory.port, dialect)));
    expect(original.result.report.errors).toEqual([]);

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
    expect(JSON.parse(replay.result.stdout).errors).toEqual([]);

    const [before, after] = [figuresOf(original.log), figuresOf(replay.log)];
    expect(before.counts).toMatchObject({
      'user1 mail': 320,
      'user2 sn': 120,
      'user3 objectClass': 4,
      'user4 uid': 160,
    });
    expect(Object.keys(after.counts).sort()).toEqual(Object.keys(before.counts).sort());
    const isNear = (a, b, what) => expect(Math.abs(a / b - 1), `${what}: ${a} and ${b}`).toBeLessThan(0.05);
    for (const what of Object.keys(before.counts)) isNear(after.counts[what], before.counts[what], what);
    isNear(after.rate, before.rate, 'the rate');
    isNear(after.inFirstTwoSeconds, before.inFirstTwoSeconds, 'the first two seconds');
  });
});
