// npm run soak [-- [--ssh] MINUTES]: mixed load on two agents while their links break and slapd is killed and restarted.
import type { Report } from '@charge/report';
import { createReadStream, existsSync, readdirSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { tempFolder } from '../test/harness/folders.ts';
import { startKerberizedSlapd, startMitKdc } from '../test/harness/mit-kdc.ts';
import { ensurePackages } from '../test/harness/packages.ts';
import { row } from '../test/harness/plans.ts';
import { median, megabytes, printRow, short, verdict } from './figures.ts';
import { startListening, startOverSsh } from './soak-cluster.ts';
import { SEQS, soakPlan, USERS, WATCHERS } from './soak-plan.ts';

const args = process.argv.slice(2);
const seconds = Math.round(60 * Number(args.find((arg) => arg !== '--ssh') ?? 10));
if (!(seconds >= 60)) {
  console.error('usage: npm run soak -- [--ssh] [MINUTES], at least 1');
  process.exit(2);
}

process.env.CHARGE_TEST_SLAPD = 'local';
ensurePackages(['slapd', 'openssl', 'krb5-kdc', 'krb5-admin-server', 'libsasl2-modules-gssapi-mit', 'openssh-server']);
const kdc = await startMitKdc();
const slapd = await startKerberizedSlapd(kdc, { tls: true, provider: true, people: USERS });
const cwd = tempFolder({ 'plan.xml': soakPlan(slapd.port, kdc.kerberos, seconds), 'ca.pem': slapd.authority.cert });
const { controller, agentPids, relays } = await (args.includes('--ssh') ? startOverSsh : startListening)(cwd);
const processes = { controller: controller.pid, agent1: agentPids[0], agent2: agentPids[1] };
console.log(`Soaking for ${seconds} s.`);

const samples = Object.keys(processes).map(() => ({ memory: [] as number[], descriptors: [] as number[] }));
const faults = { links: 0, restarts: 0 };
const endAt = performance.now() + 1000 * (seconds - 8);
const allRun = (): boolean => Object.values(processes).every((pid) => existsSync(`/proc/${pid}`));
for (let second = 1; performance.now() < endAt && allRun(); second++) {
  Object.values(processes).forEach((pid, index) => {
    samples[index].memory.push(megabytes(pid, 'VmRSS'));
    samples[index].descriptors.push(readdirSync(`/proc/${pid}/fd`).length);
  });
  const relay = relays[Math.floor(second / 15) % 2];
  if (second % 15 === 5) relay?.set(faults.links++ % 4 < 2 ? 'drop' : 'reset');
  if (second % 15 === 8) relay?.set('pass');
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
if (report.status === 'incomplete') console.log(report.reason);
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
const [written, delivered] = [row(report, 'main', 'change').ok, row(report, 'watch-delivery').count];
const mostWritten = logged[SEQS.findIndex(({ name }) => name === 'change')];
printRow(
  `${WATCHERS} watchers`,
  `${delivered} changes timed`,
  `${written} writes ok`,
  judge(WATCHERS * written <= delivered && delivered <= WATCHERS * mostWritten, 'each write, once each'),
);
console.log('\nMedians of the second and the last quarter of the run');
Object.keys(processes).forEach((name, index) => {
  const quarters = (values: number[]): number[] =>
    [1, 3].map((at) => median(values.slice((values.length * at) / 4, (values.length * (at + 1)) / 4)));
  const [memory, descriptors] = [quarters(samples[index].memory), quarters(samples[index].descriptors)];
  const isFlat = memory[1] <= 1.15 * memory[0] && descriptors[1] <= descriptors[0] + 5;
  printRow(name, `${memory.map(short).join(', ')} MB`, `${descriptors.join(', ')} descriptors`, judge(isFlat, 'flat'));
});
process.exit(isSound ? 0 : 1);
