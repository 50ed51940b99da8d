import type { RunRequest } from '@charge/sdk';
import { MOST_AGENTS } from '@charge/sdk/plans';
import type { Command } from 'commander';
import type { ControllerOptions } from '../options/access-options.ts';
import { namedValues, wholeNumber } from '../options/option-values.ts';

export interface RemoteOptions extends ControllerOptions {
  agents?: number;
  select?: Record<string, string>;
  /** In milliseconds. */
  wait?: number;
}

export function addRemoteOptions(command: Command): Command {
  return command
    .option('--agents <n>', 'how many agents to use (default: all that match)', wholeNumber(1, MOST_AGENTS))
    .option('--select <key=value>', 'use only agents with this label (repeatable)', namedValues);
}

export function requestOf(
  source: RunRequest['source'],
  settings: RunRequest['settings'],
  options: RemoteOptions,
): RunRequest {
  return { source, settings, agents: options.agents, select: options.select, waitMs: options.wait };
}
