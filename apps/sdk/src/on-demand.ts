// Public functions that load their code when they are first called, so that a program pays only for what it uses.
import type { Diff } from '@charge/diff/model';
import type { Digest } from '@charge/digest/model';
import type { Report, Trend } from '@charge/report';
import type { Logger } from 'pino';
import type { Service } from './common/service.ts';
import type { DemoDirectory } from './demo-directory.ts';
import type { DiffOptions } from './diff.ts';
import type { DigestOptions } from './digest.ts';
import type { ImportOptions, ImportResult } from './import-logs.ts';
import type { InitOptions, InitResult } from './init-plan.ts';
import type { UrlPlan, UrlPlanOptions } from './lookups/plan-for-url.ts';
import type { ParsedPlan, PlanInput } from './plan/parsed-plan.ts';
import type { ReadSourcesOptions } from './plan/read-sources.ts';
import type { PopulateOptions } from './populate/options.ts';
import type { PopulateResult } from './populate/populate.ts';
import type { Recorder, RecordOptions } from './record.ts';
import type { Renderable, RenderFormat, RenderOptions } from './render.ts';
import type { ReplayOptions, ReplayPlanOptions } from './replay.ts';
import type { AgentHooks, AgentOptions } from './start-agent.ts';
import type { ControllerOptions, ControllerService } from './start-controller.ts';
import type { TraceOptions, TraceResult } from './trace.ts';
import type { HistoryOptions } from './trend.ts';

/** Runs a few iterations of a plan in this process, and shows each request and its answer. Writes are only shown. */
export async function trace(plan: PlanInput, options?: TraceOptions): Promise<TraceResult> {
  return (await import('./trace.ts')).trace(plan, options);
}

/** Samples people and groups from a server, and gives a plan that only searches for them, for `run` or `capacity`. */
export async function planFromUrl(url: string | URL, options?: UrlPlanOptions): Promise<UrlPlan> {
  return (await import('./lookups/plan-for-url.ts')).planFromUrl(url, options);
}

/** Writes a plan to edit: a starter, a known application's load, or lookups of a server's people. It never replaces a file. */
export async function initPlan(file: string, options?: InitOptions): Promise<InitResult> {
  return (await import('./init-plan.ts')).initPlan(file, options);
}

/** Writes a plan with the mix of operations, the values and the rate of a server's logs. Give the oldest log first. */
export async function importLogs(logs: string | string[], options: ImportOptions): Promise<ImportResult> {
  return (await import('./import-logs.ts')).importLogs(logs, options);
}

/** Says who and what costs a server most, and which indexes it lacks, from its logs or a recording. Give the oldest first. */
export async function digest(sources: string | string[], options?: DigestOptions): Promise<Digest> {
  return (await import('./digest.ts')).digest(sources, options);
}

/** Starts a proxy that writes each request which passes it to a recording, and resolves when it listens. */
export async function record(options: RecordOptions): Promise<Recorder> {
  return (await import('./record.ts')).record(options);
}

/** Sends what the clients of logs or recordings sent, and gives the report. Give the oldest source first. */
export async function replay(sources: string | string[], options: ReplayOptions): Promise<Report> {
  return (await import('./replay.ts')).replay(sources, options);
}

/** Reads logs or recordings, and gives a plan that replays them, for `run` or `capacity`. */
export async function planFromSource(
  sources: string | string[],
  options: ReplayPlanOptions & ReadSourcesOptions,
): Promise<ParsedPlan> {
  return (await import('./replay.ts')).planFromSource(sources, options);
}

/** Sends the reads of logs, recordings or a plan to two servers, and says where the answers differ. */
export async function diff(source: string | string[] | ParsedPlan, options: DiffOptions): Promise<Diff> {
  return (await import('./diff.ts')).diff(source, options);
}

/** Makes people and groups to test with, as LDIF or in a server, or removes them. */
export async function populate(options: PopulateOptions): Promise<PopulateResult> {
  return (await import('./populate/populate.ts')).populate(options);
}

/** A report, a comparison, a trend, a digest or a diff as the text that a command prints or writes. */
export async function render(subject: Renderable, format: RenderFormat, options?: RenderOptions): Promise<string> {
  return (await import('./render.ts')).render(subject, format, options);
}

/** The ended runs of one name over time, with the changes that are beyond noise. */
export async function trend(name: string, options?: HistoryOptions): Promise<Trend> {
  return (await import('./trend.ts')).trend(name, options);
}

/** Keeps a run's report in a data folder, where `trend` finds it under this name. */
export async function addToTrend(name: string, report: Report, options?: { data?: string }): Promise<void> {
  return (await import('./trend.ts')).addToTrend(name, report, options);
}

/** Starts a small in-memory directory on 127.0.0.1, by default on any free port. */
export async function startDemoDirectory(options?: { port?: number }): Promise<DemoDirectory> {
  return (await import('./demo-directory.ts')).startDemoDirectory(options);
}

/** Starts a standing controller in this process, and resolves when it listens. */
export function startController(options?: ControllerOptions): Promise<ControllerService>;
/** @internal */
export function startController(options: ControllerOptions, log: Logger): Promise<ControllerService>;
export async function startController(options?: ControllerOptions, log?: Logger): Promise<ControllerService> {
  return (await import('./start-controller.ts')).startController(options, log);
}

/** Starts an agent in this process. It resolves at once, and the agent keeps trying to reach its controller. */
export function startAgent(options: AgentOptions): Promise<Service>;
/** @internal */
export function startAgent(options: Partial<AgentOptions>, hooks: AgentHooks): Promise<Service>;
export async function startAgent(options: Partial<AgentOptions>, hooks?: AgentHooks): Promise<Service> {
  return (await import('./start-agent.ts')).startAgent(options, hooks);
}
