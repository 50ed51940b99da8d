// What a shell needs to know of the commands, read from their own definitions.
import type { Argument, Command, Option } from 'commander';

/** What may be typed in one place: a file's name, one of some words, or anything. */
export type Values = 'file' | 'any' | string[];

export interface FlagSpec {
  /** Such as `-D` and `--define`. */
  names: string[];
  description: string;
  /** Absent if the flag takes no value. */
  values?: Values;
}

export interface CommandSpec {
  /** `/run`; empty for the program itself. */
  path: string;
  subcommands: { name: string; description: string }[];
  flags: FlagSpec[];
  operands: Values;
}

/** The command that `charge FILE` stands for. */
export const DEFAULT_PATH = '/run';

const NAMES_A_FILE = /file|dir|folder|log|plan|path|keytab|^[ab]$/i;

function flagOf({ short, long, description, required, optional, argChoices, flags }: Option): FlagSpec {
  const placeholder = /[<[](.*)[>\]]/.exec(flags)?.[1] ?? '';
  return {
    names: [short, long].filter((name) => name !== undefined),
    description,
    values: required || optional ? (argChoices ?? (NAMES_A_FILE.test(placeholder) ? 'file' : 'any')) : undefined,
  };
}

function operandsOf(operands: readonly Argument[]): Values {
  return operands[0]?.argChoices ?? (operands.some((operand) => NAMES_A_FILE.test(operand.name())) ? 'file' : 'any');
}

/** The command itself, then every command under it. */
export function commandSpecs(command: Command, path = ''): CommandSpec[] {
  const help = command.createHelp();
  const own: CommandSpec = {
    path,
    subcommands: command.commands.map((child) => ({ name: child.name(), description: child.description() })),
    flags: help.visibleOptions(command).map(flagOf),
    operands: path === '' ? 'file' : operandsOf(command.registeredArguments),
  };
  return [own, ...command.commands.flatMap((child) => commandSpecs(child, `${path}/${child.name()}`))];
}
