// Reads a plan together with the files and environment variables that it names.
import { LIMITS } from '@charge/plan/model/limits';
import type { Plan } from '@charge/plan/model/plan';
import { decodePlan } from '@charge/plan/parser/decode';
import { parsePlan, type Readers } from '@charge/plan/parser/parse';
import type { PlanSource } from '@charge/plan/parser/plan-source';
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
