import { CHARGE } from '../test/harness/charge.ts';
import { Child } from '../test/harness/child.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { op, plan, seq, server } from '../test/harness/plans.ts';
import { startScriptedServer } from '../test/harness/scripted-server.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';

const ROUNDS = 15;

export async function measureStartUp(): Promise<void> {
  // Unlike slapd's log, a server in this process times the first request on this process's clock.
  const scripted = await startScriptedServer();
  const planOf = (sets: number): string =>
    plan(server(scripted.port), seq('', op('search', [PEOPLE, 'sub', 'uid=u@', ''], '', `var="@" to="${sets}"`)));
  const cwd = tempFolder({ 'ten.xml': planOf(10), 'billion.xml': planOf(1e9), 'empty.js': '' });
  const cases: [string, string[], number?][] = [
    ['node', ['empty.js']],
    ['check', [CHARGE, 'check', 'ten.xml'], 3],
    ['run, 10 sets', [CHARGE, 'run', 'ten.xml'], 10],
    ['run, 10^9 sets', [CHARGE, 'run', 'billion.xml'], 10],
  ];
  const times = cases.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [index, [name, args]] of cases.entries()) {
      const startedAt = performance.now();
      const { code, stderr } = await new Child(process.execPath, args, { cwd }).ended;
      if (code !== 0) throw new Error(`${name} failed: ${stderr}`);
      times[index].push((scripted.requests.pop()?.at ?? performance.now()) - startedAt);
    }
  }
  await scripted.close();

  console.log("\nstart-up: ms to the end of an empty script and of a check, and to a run's first request");
  cases.forEach(([name, , target], index) => {
    const ratio = median(times[index]) / median(times[0]);
    printRow(
      name,
      withSpread(times[index]),
      ...(target ? [`${ratio.toFixed(1)} x node`, verdict(ratio < target, `under ${target}`)] : []),
    );
  });
}
