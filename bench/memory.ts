// The peak memory of `charge run`: controller, agent and workers together.
import type { Report } from '@charge/report';
import { setTimeout as sleep } from 'node:timers/promises';
import { Child } from '../test/harness/child.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { bindAs, op, plan, seq, server } from '../test/harness/plans.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { againstOther, BUILDS, OTHER_BUILD } from './builds.ts';
import { megabytes, printRow, short, verdict } from './figures.ts';
import { SEARCH } from './workloads.ts';

interface Footprint {
  peak: number;
  seconds: number;
}

export async function measureMemory(slapd: Slapd): Promise<void> {
  async function measure(build: string, name: string, xml: string): Promise<Footprint> {
    const cwd = tempFolder({ 'plan.xml': plan(server(slapd.port), xml) });
    const startedAt = performance.now();
    const child = new Child(process.execPath, [BUILDS.get(build)!, 'run', 'plan.xml', '--quiet', '--json', '-'], {
      cwd,
    });
    let peak = 0;
    for (; child.isRunning; await sleep(20)) peak = megabytes(child.pid, 'VmHWM') || peak;
    const report: Report = JSON.parse(child.stdout || JSON.stringify({ reason: child.stderr }));
    if (report.status !== 'passed') throw new Error(`${name}: ${report.reason}`);
    return { peak, seconds: (performance.now() - startedAt) / 1000 };
  }
  async function run(name: string, xml: string, judge?: (footprint: Footprint) => string): Promise<Footprint> {
    const footprint = await measure('charge', name, xml);
    const { peak } = footprint;
    printRow(name, `${short(peak)} MB`, `${short(footprint.seconds)} s`, judge?.(footprint) ?? '');
    const other = BUILDS.has(OTHER_BUILD) && (await measure(OTHER_BUILD, name, xml));
    if (other)
      printRow(
        `  ${OTHER_BUILD}`,
        `${short(other.peak)} MB`,
        `${short(other.seconds)} s`,
        ...againstOther(peak, other.peak),
      );
    return footprint;
  }
  const drawing = (sets: number): string =>
    op('search', [PEOPLE, 'sub', 'uid=user@', 'cn'], '', `var="@" to="${sets}"`);
  const literal = (sets: number): string => {
    const list = Array.from({ length: sets }, (_, number) => `<items><item value="uid=u${number},${PEOPLE}"/></items>`);
    return seq('nb="8" it="2000"', `<op type="delete" expect="strongerAuthRequired">${list.join('\n')}</op>`);
  };
  const sameAs =
    (base: Footprint) =>
    ({ peak }: Footprint) =>
      verdict(peak < 1.15 * base.peak, 'within 15% of the row above');

  console.log('\nmemory: the peak, and the whole time of the command');
  const connections = seq('nb="10000" rate="10000" duration="10s"', `<setup>${bindAs(1)}</setup>`, SEARCH.charge);
  await run('10,000 connections', connections, ({ peak }) => verdict(peak < 300, 'under 300 MB'));
  const brief = await run('a run of 6 s', seq('nb="32" duration="6s"', SEARCH.charge));
  await run('a run of 60 s', seq('nb="32" duration="60s"', SEARCH.charge), sameAs(brief));
  const few = await run('a list of 10 sets', seq('nb="32" duration="3s"', drawing(10)));
  await run('a list of 10^9 sets', seq('nb="32" duration="3s"', drawing(1e9)), sameAs(few));
  await run('100,000 literal sets', literal(100_000));
}
