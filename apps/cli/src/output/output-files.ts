import { causeOf, holdsPlan, STANDARD_OUTPUT, writeStandardOutput, writeWhole } from '@charge/sdk/output';
import { UnavailableError, UsageError } from '@charge/util';
import { accessSync, constants, existsSync, type Stats, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { isReaderGone } from '../standard-streams.ts';

/** The same for every name of one file. */
function identityOf(path: string, stats: Stats | undefined): string {
  return stats ? `${stats.dev}:${stats.ino}` : resolve(path);
}

/** An input that cannot be found is left to its reader, which says why. */
function identityOfInput(path: string): string {
  return identityOf(path, existsSync(path) ? statSync(path) : undefined);
}

/** Refuses outputs, given by their option's name, that could not be written or would replace one of `inputs`. */
export function checkOutputFiles(outputs: [option: string, path: string][], inputs: string[]): void {
  const read = new Set(inputs.map(identityOfInput));
  const taken = new Map<string, string>();

  const faultOf = (option: string, path: string): string | undefined => {
    if (path === '' || /^--?[a-z]/i.test(path)) return `give --${option} a file name, or - for standard output`;
    const stats = path === STANDARD_OUTPUT ? undefined : statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory() || path.endsWith('/')) return 'it is a folder';
    if (stats && !stats.isFile()) return undefined;
    const identity = path === STANDARD_OUTPUT ? path : identityOf(path, stats);
    if (taken.has(identity)) return `--${taken.get(identity)} goes there too`;
    taken.set(identity, option);
    if (path === STANDARD_OUTPUT) return undefined;
    if (read.has(identity)) return 'this command reads that file';
    // `charge --json plan.xml`, with the report's name forgotten, must not cost the plan.
    if (stats && holdsPlan(path)) return 'that file holds a plan';
    accessSync(stats ? path : dirname(path), constants.W_OK);
  };

  for (const [option, path] of outputs) {
    let fault: string | undefined;
    try {
      fault = faultOf(option, path);
    } catch (error) {
      fault = causeOf(error);
    }
    if (fault) throw new UsageError(`cannot write --${option} ${path}: ${fault}`);
  }
}

/** `option` is the one that named the path. Resolves with false if the reader of standard output has gone. */
export async function writeOutput(path: string, text: string, option?: string): Promise<boolean> {
  try {
    await (path === STANDARD_OUTPUT ? writeStandardOutput(text) : writeWhole([{ path, content: text }]));
    return true;
  } catch (error) {
    if (path === STANDARD_OUTPUT && isReaderGone(error, process.stdout)) return false;
    throw new UnavailableError(`cannot write ${option ? `--${option} ${path}` : 'standard output'}: ${causeOf(error)}`);
  }
}
