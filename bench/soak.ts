// npm run soak [-- MINUTES]: mixed load on two agents while their links break and slapd is killed and restarted.
import type { Report } from '@charge/report/model/report';
import { createReadStream, readdirSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { startCharge } from '../test/harness/charge.ts';
import type { Child } from '../test/harness/child.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { ensurePackages } from '../test/harness/packages.ts';
import { PASSWORD, PEOPLE } from '../test/harness/people.ts';
import { bindAs, op, plan, row, seq, server } from '../test/harness/plans.ts';
import { freePort, isListening } from '../test/harness/ports.ts';
import { startRelay } from '../test/harness/relay.ts';
import { startSlapd } from '../test/harness/slapd.ts';
import { waitFor } from '../test/harness/wait.ts';
import { median, megabytes, printRow, short, verdict } from './figures.ts';

const seconds = Math.round(60 * Number(process.argv[2] ?? 10));
if (!(seconds >= 60)) {
  console.error('usage: npm run soak -- [MINUTES], at least 1');
  process.exit(2);
}

const main = (type: string, values: string[], users = 'to="100"'): string =>
  op(type, values, 'label="main"', `var="@" ${users}`);
const USER = `uid=user@,${PEOPLE}`;
const SETUP = `<setup>${bindAs(1, 'label="setup"')}</setup>`;

/** `logged` finds a seq's requests in slapd's log. Its one operation with an answer is labelled `main`. */
const SEQS = [
  {
    name: 'lookup',
    rate: 500,
    server: 'default',
    steps: SETUP + main('search', [PEOPLE, 'one', 'uid=user@', 'cn']),
    logged: ' filter="(uid=user',
  },
  {
    name: 'login',
    rate: 100,
    server: 'default',
    steps: `${main('bind', [USER, PASSWORD], 'from="20" to="29"')}<op type="unbind"/>`,
    logged: /BIND dn="uid=user2\d,.* method=/,
  },
  {
    name: 'change',
    rate: 50,
    server: 'default',
    steps: SETUP + main('modify', [USER, 'title', '@']),
    logged: ' MOD dn=',
  },
  {
    name: 'secure',
    rate: 100,
    server: 'tls',
    steps: SETUP + main('compare', [USER, 'sn', 'x']),
    logged: ' CMP dn=',
  },
];

process.env.CHARGE_TEST_SLAPD = 'local';
ensurePackages(['slapd', 'openssl']);
const slapd = await startSlapd({ tls: true });
const xml = plan(
  server(slapd.port, 'timeout="5s"'),
  server(slapd.port, 'name="tls" protocol="ldap+tls" ca="ca.pem" timeout="5s"'),
  ...SEQS.map(({ name, rate, server: at, steps }) =>
    seq(`name="${name}" server="${at}" nb="40" rate="${rate}" duration="${seconds}s"`, steps),
  ),
);
const port = await freePort();
const cwd = tempFolder({ 'plan.xml': xml, 'ca.pem': slapd.authority.cert });
const controller = startCharge(
  ['run', 'plan.xml', '--listen', `127.0.0.1:${port}`, '--agents', '2', '--quiet', '--json', '-'],
  { cwd },
);
await waitFor(() => isListening(port));
const relays = [await startRelay(port), await startRelay(port)];
const agents = relays.map(({ url }, index) =>
  startCharge(['agent', '--controller', url, '--name', `agent${index + 1}`, '--workers', '1', '--once']),
);
const processes: Record<string, Child> = { controller, agent1: agents[0], agent2: agents[1] };
console.log(`Soaking for ${seconds} s.`);

const samples = Object.keys(processes).map(() => ({ memory: [] as number[], descriptors: [] as number[] }));
const faults = { links: 0, restarts: 0 };
const endAt = performance.now() + 1000 * (seconds - 8);
for (
  let second = 1;
  performance.now() < endAt && Object.values(processes).every(({ isRunning }) => isRunning);
  second++
) {
  Object.values(processes).forEach(({ pid }, index) => {
    samples[index].memory.push(megabytes(pid, 'VmRSS'));
    samples[index].descriptors.push(readdirSync(`/proc/${pid}/fd`).length);
  });
  const relay = relays[Math.floor(second / 15) % 2];
  if (second % 15 === 5) relay.set(faults.links++ % 4 < 2 ? 'drop' : 'reset');
  if (second % 15 === 8) relay.set('pass');
  if (second % 40 === 20)
    await slapd
      .kill()
      .then(() => sleep(1000))
      .then(() => (faults.restarts++, slapd.start()));
  await sleep(1000);
}
for (const relay of relays) relay.set('pass');
const report: Report = JSON.parse((await controller.ended).stdout);

const logged = SEQS.map(() => 0);
for await (const line of createInterface(createReadStream(slapd.logFile))) {
  SEQS.forEach(
    ({ logged: mark }, index) =>
      (logged[index] += Number(typeof mark === 'string' ? line.includes(mark) : mark.test(line))),
  );
}

let isSound = true;
function judge(isMet: boolean, target: string): string {
  isSound &&= isMet;
  return verdict(isMet, target);
}

console.log(`\n${faults.links} broken links, ${faults.restarts} restarts of slapd, ${report.reconnects} reconnects`);
printRow(
  'agents lost',
  String(report.agents.filter(({ lost }) => lost).length),
  judge(report.status !== 'incomplete', 'none'),
);
console.log('\nEvery iteration is counted. slapd logged each that succeeded, and none that was not sent.');
SEQS.forEach(({ name, rate }, index) => {
  const { count, ok, histograms } = row(report, 'main', name);
  const counted = count + report.sequences[index].unstarted;
  const sent = histograms.latency.count;
  const isExact = counted === rate * seconds && ok <= logged[index] && logged[index] <= sent;
  printRow(
    name,
    `${counted} of ${rate * seconds}`,
    `${ok} ok, ${logged[index]} logged, ${sent} sent`,
    judge(isExact, 'accounted for'),
  );
});
console.log('\nMedians of the second and the last quarter of the run');
Object.keys(processes).forEach((name, index) => {
  const quarters = (values: number[]): number[] =>
    [1, 3].map((at) => median(values.slice((values.length * at) / 4, (values.length * (at + 1)) / 4)));
  const [memory, descriptors] = [quarters(samples[index].memory), quarters(samples[index].descriptors)];
  const isFlat = memory[1] <= 1.15 * memory[0] && descriptors[1] <= descriptors[0] + 5;
  printRow(name, `${memory.map(short).join(', ')} MB`, `${descriptors.join(', ')} descriptors`, judge(isFlat, 'flat'));
});
process.exit(isSound ? 0 : 1);
