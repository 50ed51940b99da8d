// Reads a plan together with the files and environment variables that it names.
import { LIMITS, type Plan, type PlanSource } from '@charge/plan';
import { decodePlan, parsePlan, type Readers } from '@charge/plan/parser';
import { readdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { readAtMost } from '../common/files.ts';

export interface LoadedPlan {
  plan: Plan;
  /** Holds all that was read, so that a controller can parse the plan again. */
  source: PlanSource;
}

/** Without `text`, the plan is read from the file `name`. Files that `files` lacks are read from beside it. */
export function loadPlan(given: Omit<PlanSource, 'text'> & { text?: string }): LoadedPlan {
  const { name } = given;
  const readers: Readers = {
    file: (path, { maxBytes, isFromEnvironment }) =>
      readAtMost(resolve(isFromEnvironment ? '.' : dirname(name), path), maxBytes),
    folder: (path) => readdirSync(path),
    env: (variable) => (Object.hasOwn(process.env, variable) ? process.env[variable] : undefined),
  };
  const source = { ...given, text: given.text ?? decodePlan(name, readAtMost(name, LIMITS.bytes)) };
  return { plan: parsePlan(source, readers), source };
}
