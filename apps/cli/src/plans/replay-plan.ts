// The plan that `replay` and `capacity` make of a log or a recording.
import { planFromSource, readAtMost } from '@charge/sdk/commands';
import type { ParsedPlan } from '@charge/sdk/plans';
import { UsageError } from '@charge/util';
import type { Command } from 'commander';
import { statSync } from 'node:fs';
import { addSourceOptions, type SourceFlags } from '../options/source-options.ts';
import { checkOutputs, type OutputOptions } from '../output/outputs.ts';
import { WorkProgress } from '../output/work-progress.ts';

export type ReplayFlags = SourceFlags &
  OutputOptions & {
    ca?: string;
    writes?: boolean;
    speed?: number;
    times?: number;
    threshold?: string[];
    quiet?: boolean;
  };

export function addReplayOptions(command: Command): Command {
  return addSourceOptions(command).option('--writes', 'also send the writes, which change the directory');
}

/** A plan says all of this itself. */
export function refuseReplayOptions(flags: ReplayFlags): void {
  const given = (['accounts', 'as', 'from', 'until', 'writes'] as const).find((name) => flags[name] !== undefined);
  if (given)
    throw new UsageError(
      `--${given} goes with a log or a recording, and --server URL. In a plan, it is an attribute of <replay>`,
    );
}

/** Whether the argument names something other than a plan. A plan starts with a tag, in whatever encoding. So do the events of Windows. */
export function isSource(argument: string): boolean {
  if (argument === '-') return true;
  const stats = statSync(argument, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.size === 0) return false;
  const start = readAtMost(argument, 1000).toString('latin1');
  if (/^[^<]*(<\?[^>]*>\s*)?<Events?[\s>]/.test(start.replaceAll('\0', ''))) return true;
  return !/^[\s\0\xbb\xbf\xef\xfe\xff]*<\0*[?!a-z]/i.test(start) && !/\.(xml|conf)$/i.test(argument);
}

export async function planFromSources(sources: string[], server: string, flags: ReplayFlags): Promise<ParsedPlan> {
  const { accounts, as, from, until, writes, speed, times, threshold } = flags;
  checkOutputs(flags, [...sources, accounts ?? [], flags.ca ?? []].flat());
  const url = server.replace(/^default=/, '');
  const ca = /^ldap(s|\+tls):/i.test(url) ? flags.ca : undefined;
  const progress = new WorkProgress(flags.quiet);
  const options = { server: url, ca, accounts, as, from, until, writes, speed, times, threshold };
  return planFromSource(sources, { ...options, onProgress: progress.update }).finally(() => progress.clear());
}
