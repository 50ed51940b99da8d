import { Child } from '../test/harness/child.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { op, plan, seq, server } from '../test/harness/plans.ts';
import { startScriptedServer } from '../test/harness/scripted-server.ts';
import { againstOther, BUILDS, OTHER_BUILD } from './builds.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';

const ROUNDS = 15;

export async function measureStartUp(): Promise<void> {
  // Unlike slapd's log, a server in this process times the first request on this process's clock.
  const scripted = await startScriptedServer();
  const planOf = (sets: number): string =>
    plan(server(scripted.port), seq('', op('search', [PEOPLE, 'sub', 'uid=u@', ''], '', `var="@" to="${sets}"`)));
  const cwd = tempFolder({ 'ten.xml': planOf(10), 'billion.xml': planOf(1e9), 'empty.js': '' });
  const cases = [
    { name: 'check', args: ['check', 'ten.xml'], target: 3 },
    { name: 'run, 10 sets', args: ['run', 'ten.xml'], target: 10 },
    { name: 'run, 10^9 sets', args: ['run', 'billion.xml'], target: 10 },
  ];
  const times = new Map<string, number[]>();
  async function time(key: string, args: string[]): Promise<void> {
    const startedAt = performance.now();
    const { code, stderr } = await new Child(process.execPath, args, { cwd }).ended;
    if (code !== 0) throw new Error(`${key} failed: ${stderr}`);
    times.set(key, [...(times.get(key) ?? []), (scripted.requests.pop()?.at ?? performance.now()) - startedAt]);
  }
  for (let round = 0; round < ROUNDS; round++) {
    await time('node', ['empty.js']);
    for (const { name, args } of cases) for (const [build, file] of BUILDS) await time(build + name, [file, ...args]);
  }
  await scripted.close();

  console.log("\nstart-up: ms to the end of an empty script and of a check, and to a run's first request");
  printRow('node', withSpread(times.get('node')!));
  for (const { name, target } of cases) {
    const [own, other] = [times.get(`charge${name}`)!, times.get(OTHER_BUILD + name)];
    const ratio = median(own) / median(times.get('node')!);
    printRow(name, withSpread(own), `${ratio.toFixed(1)} x node`, verdict(ratio < target, `under ${target}`));
    if (other) printRow(`  ${OTHER_BUILD}`, withSpread(other), ...againstOther(median(own), median(other)));
  }
}
