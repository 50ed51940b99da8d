// The thread in which one request is parsed. See background-parser.ts.
import type { RequestCheck, RunCopy, RunRequest, SourceAdditions, Target } from '@charge/api';
import { runBody, scheduleBody } from '@charge/api/form-schemas';
import { opsOnServers, PlanError, unplacedFault, type Fault, type Plan, type PlanSource } from '@charge/plan';
import { maskedCopy, MissingFiles } from '@charge/plan/parser';
import { planInfo } from '@charge/report/collect';
import { UsageError } from '@charge/util';
import { once } from 'node:events';
import { parentPort, workerData } from 'node:worker_threads';
import { packPlan } from '../run/packed-plan.ts';
import type { Overrides } from '../store/run-store.ts';
import { ApiError } from './api-error.ts';
import type { Jobs, ParsedRequest, WorkerMessage, WorkerTask } from './background-parser.ts';
import { digestOf } from './idempotency.ts';
import { pathsOf, readSource, variablesOf, withReused, type ReadSource } from './source-additions.ts';
import { validated } from './validation.ts';

const inOrder = (values: Record<string, string> = {}): [string, string][] =>
  Object.entries(values).sort(([a], [b]) => (a < b ? -1 : 1));

const tell = (message: WorkerMessage): void => parentPort?.postMessage(message);

async function heldSource(run: string): Promise<PlanSource | undefined> {
  tell({ wanted: run });
  const [body] = (await once(parentPort!, 'message')) as [string | null];
  return body === null ? undefined : (JSON.parse(body) as RunRequest).source;
}

/** `typed` is the request as it came, and `request` has the defaults too. */
async function open({ body, isSchedule }: WorkerTask) {
  const typed = parseJson(body) as RunRequest & SourceAdditions;
  const { source, reuse, uploads, ...request } = validated(isSchedule ? scheduleBody : runBody, typed, 'body');
  const held = reuse && (await heldSource(reuse.run));
  const read = () => readSource(held ? withReused(source, reuse, held, uploads) : source, uploads);
  return { typed, request, read, isReused: held !== undefined };
}

function faultsOf(error: unknown, { source }: RunRequest): Fault[] {
  if (!(error instanceof UsageError)) throw error;
  return error instanceof PlanError ? error.faults : [unplacedFault(source.name, error.message)];
}

function overridesOf({ settings, agents, select, waitMs }: RunRequest, read: ReadSource): Overrides {
  const { servers, thresholds, scale } = read.source;
  const params = Object.fromEntries(read.overridden.map(({ name, shown }) => [name, shown]));
  const source = { name: read.plan.name, text: '', params, servers, thresholds, scale };
  return { request: { source, settings, agents, select, waitMs }, variables: Object.keys(variablesOf(read)) };
}

function targetsOf(plan: Plan): Target[] {
  const used = new Set([
    ...[...opsOnServers(plan), ...plan.monitors].map(({ server }) => server),
    ...plan.replications.flatMap(({ from, to }) => [from, ...to]),
  ]);
  return planInfo(plan).servers!.filter(({ name }) => used.has(name));
}

const jobs: { [Job in keyof Jobs]: (task: WorkerTask) => Promise<Jobs[Job]> } = {
  async read(task): Promise<ParsedRequest> {
    const { typed, request, read } = await open(task);
    const { settings, agents, select, waitMs, reuse, uploads } = typed;
    try {
      const parsed = await read();
      const { plan, source } = parsed;
      const isRewritten = task.isSchedule || reuse || uploads;
      return {
        ...request,
        filesDigest: digestOf([...inOrder(source.files), ...Object.entries(source.traffic ?? {})]),
        secretsDigest: digestOf([source.text, ...[source.params, source.env, source.servers].map(inOrder)]),
        runBody: isRewritten ? JSON.stringify({ source, settings, agents, select, waitMs }) : undefined,
        plan: planInfo(plan),
        thresholds: plan.thresholds.map(({ expression }) => expression),
        overrides: overridesOf(typed, parsed),
        packed: task.withPlan ? packPlan(plan, request.settings.trial) : undefined,
      };
    } catch (error) {
      throw new ApiError(422, 'badPlan', (error as Error).message, faultsOf(error, typed));
    }
  },

  async check(task): Promise<RequestCheck> {
    const { typed, read, isReused } = await open(task);
    const nothing = { faults: [], warnings: [], servers: [], targets: [], missingFiles: [], isReused };
    try {
      const { plan } = await read();
      const servers = plan.servers.map(({ name }) => name);
      return { ...nothing, warnings: plan.warnings, servers, targets: targetsOf(plan) };
    } catch (error) {
      const missingFiles = error instanceof MissingFiles ? error.paths : [];
      return { ...nothing, faults: faultsOf(error, typed), missingFiles };
    }
  },

  async copy(task): Promise<RunCopy> {
    const { typed, read } = await open(task);
    const parsed = await read();
    const { request, variables } = overridesOf(typed, parsed);
    request.source.text = maskedCopy(parsed);
    return { request, variables, isHeld: true, files: pathsOf(parsed), lost: [] };
  },
};

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    // The parser's own message quotes the text, which may hold a password.
    throw new ApiError(400, 'badRequest', 'the body is not JSON');
  }
}

const { job, task } = workerData as { job: keyof Jobs; task: WorkerTask };
try {
  tell({ result: await jobs[job](task) });
} catch (error) {
  if (!(error instanceof ApiError)) throw error;
  tell({ refusal: [error.status, error.code, error.message, error.faults] });
}
