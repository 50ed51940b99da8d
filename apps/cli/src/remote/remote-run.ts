import type { RunRequest } from '@charge/api/contract';
import type { PlanSource } from '@charge/plan/parser/plan-source';
import type { Report } from '@charge/report/model/report';
import { ControllerClient, type WaitOptions } from '@charge/sdk/controller-client';
import type { Command } from 'commander';
import { controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { namedValues, wholeNumber } from '../options/option-values.ts';

export interface RemoteOptions extends ControllerOptions {
  agents?: number;
  select?: Record<string, string>;
  /** In milliseconds. */
  wait?: number;
}

export interface Submission {
  source: PlanSource;
  settings: RunRequest['settings'];
  options: RemoteOptions;
}

export function addRemoteOptions(command: Command): Command {
  return command
    .option('--agents <n>', 'how many agents to use (default: all that match)', wholeNumber(1, 100_000))
    .option('--select <key=value>', 'use only agents with this label (repeatable)', namedValues);
}

export function requestOf({ source, settings, options }: Submission): RunRequest {
  return { source, settings, agents: options.agents, select: options.select, waitMs: options.wait };
}

export async function runRemotely(run: Submission & Pick<WaitOptions, 'signal' | 'onProgress'>): Promise<Report> {
  const { options, signal, onProgress } = run;
  const client = new ControllerClient(controllerAccess(options));
  const { id } = await client.submit(requestOf(run));
  return client.wait(id, { signal, onProgress, patienceMs: options.wait });
}
