// The entry file of the other commands: the public functions that are quick to load, and what the command needs to
// check its flags. index.ts also has the readers of reports, whose schemas would slow the start of every run.
import type { RunServer } from '@charge/controller/service';
import { OP_ATTRIBUTES } from '@charge/plan';

export { capacity } from './capacity.ts';
export { readAtMost } from './common/files.ts';
export { STANDARD_OUTPUT } from './common/generated-files.ts';
export type { ListenOptions as ListenSettings } from './common/service.ts';
export { controllerUrl, type ControllerAccess } from './client/controller-access.ts';
export type { DirectoryOptions } from './directory/options.ts';
export type { LookupOptions } from './lookups/options.ts';
export * from './on-demand.ts';
export type { Renderable } from './render.ts';
export { run } from './run.ts';
export type { CommandHooks } from './runner.ts';
export { agentCommand, RUN_NAME, RUN_NAME_RULE } from '@charge/api';
export { isLoopback } from '@charge/wire/sockets';
export { AGENT_LOSS_POLICIES, type AgentLossPolicy } from '@charge/plan';
export { outcomeOf } from '@charge/report';

export const SASL_MECHANISMS = OP_ATTRIBUTES.mechanism.kind.keywords ?? [];

/** The dashboard of `--web`. The port 0 takes any free one. */
export async function serveRun(port: number): Promise<RunServer> {
  return (await import('@charge/controller/service')).serveRun({ host: '127.0.0.1', port });
}

/** Refuses a schedule's times as a controller would. */
export async function checkTiming(timing: { at?: string; every?: string; tz: string }): Promise<void> {
  (await import('@charge/controller/service')).parseTiming(timing, Date.now());
}
