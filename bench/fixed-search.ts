// One search, always the same, as Charge and as the C clients send it.
import { setTimeout as sleep } from 'node:timers/promises';
import { Child } from '../test/harness/child.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { PEOPLE } from '../test/harness/people.ts';
import { op, plan, seq, server } from '../test/harness/plans.ts';
import { waitFor } from '../test/harness/wait.ts';
import { BUILDS } from './builds.ts';
import { answerBytes } from './c-programs.ts';
import { CLIENT_CORE, cpuMicroseconds } from './figures.ts';
import { SEARCH } from './workloads.ts';

const REQUEST = SEARCH.floor!.request;

/** The last two arguments of a C client. */
export async function requestArguments(port: number): Promise<[string, number]> {
  return [REQUEST.toString('hex'), await answerBytes(port, [REQUEST])];
}

/** The whole command runs on the client's core. */
export function startCharge(
  port: number,
  seqAttributes: string,
  { build = 'charge', workers = 1, agents = 1 } = {},
): Child {
  const search = op('search', [PEOPLE, 'sub', '(uid=user5000)', 'cn,mail']);
  const cwd = tempFolder({ 'plan.xml': plan(server(port), seq(seqAttributes, search)) });
  const charge = BUILDS.get(build)!;
  const agent = `exec '${process.execPath}' '${charge}' agent --stdio --workers ${workers}`;
  const cluster = agents > 1 ? ['--agents', String(agents), '--agent-command', agent] : ['--workers', String(workers)];
  const args = [charge, 'run', 'plan.xml', '--quiet', '--json', '-', ...cluster];
  return new Child(process.execPath, args, { cwd, cpu: CLIENT_CORE });
}

/** What a server's counters and the client's CPU time grow by in a window, which opens some time after the first request. */
export async function overWindow<Counts extends { requests: number }>(
  client: Child,
  counters: () => Promise<Counts>,
  { warmupMs, windowMs }: { warmupMs: number; windowMs: number },
): Promise<Counts & { cpuUs: number; ms: number }> {
  const read = async () => ({ ...(await counters()), cpuUs: cpuMicroseconds(client.pid), ms: performance.now() });
  const { requests } = await counters();
  await waitFor(
    async () => (await counters()).requests > requests + 20,
    () => `a client's first requests:\n${client.stderr}`,
  );
  await sleep(warmupMs);
  const before: Record<string, number> = await read();
  await sleep(windowMs);
  return Object.fromEntries(Object.entries(await read()).map(([name, value]) => [name, value - before[name]])) as never;
}
