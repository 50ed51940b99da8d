// Reads a plan together with the files and environment variables that it names.
import { LIMITS } from '@charge/plan/model/limits';
import type { Plan } from '@charge/plan/model/plan';
import { decodePlan } from '@charge/plan/parser/decode';
import { parsePlan, type Readers } from '@charge/plan/parser/parse';
import { harmless } from '@charge/plan/parser/plan-error';
import type { PlanSource } from '@charge/plan/parser/plan-source';
import { UsageError } from '@charge/util/errors';
import { closeSync, openSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

export interface LoadedPlan {
  plan: Plan;
  /** Holds all that was read, so that a controller can parse the plan again. */
  source: PlanSource;
}

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

/** Stops just past `maxBytes`, since the file may be huge, or a pipe that never ends. */
export function readAtMost(path: string, maxBytes: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const chunks: Buffer[] = [];
    for (let total = 0; total <= maxBytes;) {
      const chunk = Buffer.allocUnsafe(65_536);
      const length = readSync(descriptor, chunk);
      if (length === 0) break;
      chunks.push(chunk.subarray(0, length));
      total += length;
    }
    return Buffer.concat(chunks);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new UsageError(harmless(`cannot read ${path}: ${CAUSES[code] ?? message}`), { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Without `text`, the plan is read from the file `name`. Files that `files` lacks are read from beside it. */
export function loadPlan(given: Omit<PlanSource, 'text'> & { text?: string }): LoadedPlan {
  const { name } = given;
  const readers: Readers = {
    file: (path, { maxBytes, isFromEnvironment }) =>
      readAtMost(resolve(isFromEnvironment ? '.' : dirname(name), path), maxBytes),
    env: (variable) => (Object.hasOwn(process.env, variable) ? process.env[variable] : undefined),
  };
  const source = { ...given, text: given.text ?? decodePlan(name, readAtMost(name, LIMITS.bytes)) };
  return { plan: parsePlan(source, readers), source };
}
