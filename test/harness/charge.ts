// Runs the built command, as a user would. `npm run build` comes first.
import type { Report } from '@charge/report';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Child, type ChildOptions, type Ended } from './child.ts';
import { ROOT, tempFolder, type Files } from './folders.ts';
import { freePort, isListening } from './ports.ts';
import { waitFor } from './wait.ts';

export const CHARGE = join(ROOT, 'dist/charge.js');

/** A long-lived `charge`, by default in an empty folder of its own. */
export function startCharge(args: string[], options: ChildOptions = {}): Child {
  if (!existsSync(CHARGE)) throw new Error(`${CHARGE} is missing: run "npm run build"`);
  return new Child(process.execPath, [CHARGE, ...args], { ...options, cwd: options.cwd ?? tempFolder() });
}

export function runCharge(args: string[], options?: ChildOptions): Promise<Ended> {
  return startCharge(args, options).ended;
}

export interface PlanOptions {
  /** This many agent processes, named agent1 and up. Without it the run is local. */
  agents?: number;
  /** Of each agent, or of the local run: 1 by default. */
  workers?: number;
  /** More arguments for `charge run`. */
  args?: string[];
  /** More arguments for each `charge agent`. */
  agentArgs?: string[];
  /** Put beside plan.xml. */
  files?: Files;
  env?: ChildOptions['env'];
  /** A command to start `charge run` under, such as `ip netns exec NAME`. */
  prefix?: string[];
}

export interface PlanResult extends Ended {
  /** Reading it throws, with the command's output, if no report was written. */
  readonly report: Report;
  /** Where it ran. It holds plan.xml and report.json. */
  folder: string;
}

export interface RunningPlan {
  run: Child;
  agents: Child[];
  /** Where agents connect, if there are any. */
  controllerUrl?: string;
  finished: Promise<PlanResult>;
}

const AGENT_EXIT_MS = 5000;

/** Starts a run, for tests that interfere with it. */
export async function startPlan(xml: string | Uint8Array, options: PlanOptions = {}): Promise<RunningPlan> {
  const { env, agents: agentCount = 0 } = options;
  const folder = tempFolder({ ...options.files, 'plan.xml': xml });
  const workers = ['--workers', String(options.workers ?? 1)];
  const port = agentCount > 0 ? await freePort() : undefined;
  const where = port ? ['--listen', `127.0.0.1:${port}`, '--agents', String(agentCount)] : workers;
  const run = startCharge(['run', 'plan.xml', '--json', 'report.json', ...where, ...(options.args ?? [])], {
    cwd: folder,
    env,
    prefix: options.prefix,
  });

  const controllerUrl = port ? `http://127.0.0.1:${port}` : undefined;
  if (port) await waitFor(async () => !run.isRunning || (await isListening(port)), 'the run to listen');
  const agents = Array.from({ length: run.isRunning ? agentCount : 0 }, (_, index) => {
    const identity = ['--controller', controllerUrl!, '--name', `agent${index + 1}`];
    return startCharge(['agent', ...identity, '--once', ...workers, ...(options.agentArgs ?? [])], { env });
  });

  const finished = run.ended.then(async (ended): Promise<PlanResult> => {
    const overdue = setTimeout(() => agents.forEach((agent) => agent.signal('SIGKILL')), AGENT_EXIT_MS);
    await Promise.all(agents.map((agent) => agent.ended));
    clearTimeout(overdue);
    const file = join(folder, 'report.json');
    const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
    if (text) return { ...ended, folder, report: JSON.parse(text) };
    const get = (): never => {
      throw new Error(`charge ended with ${ended.code ?? ended.signal} and no report:\n${ended.stdout}${ended.stderr}`);
    };
    return Object.defineProperty({ ...ended, folder }, 'report', { get }) as PlanResult;
  });
  return { run, agents, controllerUrl, finished };
}

export async function runPlan(xml: string | Uint8Array, options?: PlanOptions): Promise<PlanResult> {
  return (await startPlan(xml, options)).finished;
}
