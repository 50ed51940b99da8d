import type { RunDetails, RunRequest } from '@charge/sdk';
import { agentCommand, type ControllerAccess } from '@charge/sdk/commands';
import { MOST_AGENTS } from '@charge/sdk/plans';
import { terminalSafe } from '@charge/util';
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

/** The command has a line to itself and is never wrapped, so that it can be copied. */
export function shortageText(
  { cause, labels }: NonNullable<RunDetails['shortage']>,
  { url, token }: ControllerAccess,
  { ca }: RemoteOptions,
): string {
  const command = agentCommand({ url, hasToken: token !== undefined, ca }, labels);
  return `${terminalSafe(cause)} Start an agent with:\n  ${terminalSafe(command)}\n`;
}

export function requestOf(
  source: RunRequest['source'],
  settings: RunRequest['settings'],
  options: RemoteOptions,
): RunRequest {
  return { source, settings, agents: options.agents, select: options.select, waitMs: options.wait };
}
