import type { LookupOptions } from '@charge/sdk/commands';
import { DEFAULT_LOOKUPS } from '@charge/sdk/plans';
import { UsageError } from '@charge/util';
import { Option, type Command } from 'commander';
import { directoryOptions, directorySettings, type DirectoryFlags } from './directory-options.ts';
import { duration, positiveNumber } from './option-values.ts';

export type LookupFlags = LookupOptions & DirectoryFlags & { duration?: number };

export function lookupSettings(flags: LookupFlags): LookupOptions {
  return {
    ...directorySettings(flags),
    base: flags.base,
    filter: flags.filter,
    rate: flags.rate,
    duration: flags.duration,
  };
}

function lookupOptions(isCapacity: boolean): Option[] {
  const rate = `searches a second${isCapacity ? ' in the first trial' : ''} (default: at most ${DEFAULT_LOOKUPS.rate})`;
  const time = isCapacity
    ? 'the same as --step'
    : `how long to search (default: ${DEFAULT_LOOKUPS.durationMs / 1000}s)`;
  return [
    new Option('--base <DN>', "where the people and groups are (default: the server's own base)"),
    new Option('--filter <filter>', "which entries are the people, such as '(objectClass=posixAccount)'"),
    new Option('--rate <n>', rate).argParser(positiveNumber),
    new Option('--duration <time>', time).argParser(duration),
    ...directoryOptions(),
  ];
}

export function addLookupOptions(command: Command): Command {
  for (const option of lookupOptions(command.name() === 'capacity')) {
    command.addOption(option.helpGroup("With a server's URL:"));
  }
  return command;
}

/** A plan says all of this itself, so beside one these flags would do nothing. `--ca` may be for a controller. */
export function refuseLookupOptions(flags: LookupFlags & { controller?: string }, remedy: string): void {
  const isGiven = (option: Option): boolean =>
    flags[option.attributeName() as keyof LookupFlags] !== undefined && !(option.long === '--ca' && flags.controller);
  const given = lookupOptions(false).find(isGiven);
  if (given) throw new UsageError(`${given.long} goes with a server's URL. ${remedy}`);
}
