import { decodePlan } from '@charge/plan/parser/decode';
import { LIMITS } from '@charge/plan/model/limits';
import { parsePlan, type Readers } from '@charge/plan/parser/parse';
import type { Plan } from '@charge/plan/model/plan';
import { harmless, PlanError } from '@charge/plan/parser/plan-error';
import type { PlanSource } from '@charge/plan/parser/plan-source';
import type { Command } from 'commander';
import { closeSync, openSync, readSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { CommandError, EXIT } from '../exit.ts';
import { UsageError } from '@charge/util/errors';
import { namedValues, repeated } from '../options/option-values.ts';

export const DEFAULT_PLAN_FILE = 'charge.conf';

export interface PlanOptions {
  define?: Record<string, string>;
  server?: Record<string, string>;
  threshold?: string[];
}

/** A URL without a name is for the default server. */
const IS_URL = /^ldap(s|\+tls)?:\/\//i;

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
};

export function addPlanOptions(command: Command): Command {
  return command
    .argument('[FILE]', `the plan (default: ${DEFAULT_PLAN_FILE})`)
    .option('-D, --define <NAME=VALUE>', "set one of the plan's params (repeatable)", namedValues)
    .option(
      '--server <NAME=URL>',
      'aim a server at ldap://, ldaps:// or ldap+tls://host:port (repeatable)',
      (text, earlier?: Record<string, string>) => namedValues(IS_URL.test(text) ? `default=${text}` : text, earlier),
    )
    .option('--threshold <EXPR>', "add a threshold, such as 'search.p99<20ms' (repeatable)", repeated);
}

/** Stops just past `maxBytes`, since the file may be huge, or a pipe that never ends. */
function readAtMost(path: string, maxBytes: number): Buffer {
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
    throw new Error(harmless(`cannot read ${path}: ${CAUSES[code] ?? message}`), { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function readPlanFile(file: string | undefined): Buffer {
  try {
    return readAtMost(file ?? DEFAULT_PLAN_FILE, LIMITS.bytes);
  } catch (error) {
    const hint = file === undefined ? '. Name a plan, or write one with "charge init"' : '';
    throw new UsageError((error as Error).message + hint);
  }
}

/** Reads a plan with the files and variables that it names. The source holds them all, for a controller. */
export async function loadPlan(
  file: string | undefined,
  options: PlanOptions,
): Promise<{ plan: Plan; source: PlanSource }> {
  const name = file ?? DEFAULT_PLAN_FILE;
  const readers: Readers = {
    file: (path, { maxBytes, isFromEnvironment }) =>
      readAtMost(resolve(isFromEnvironment ? '.' : dirname(name), path), maxBytes),
    env: (variable) => (Object.hasOwn(process.env, variable) ? process.env[variable] : undefined),
  };
  try {
    const text = decodePlan(name, readPlanFile(file));
    const source = { name, text, params: options.define, servers: options.server, thresholds: options.threshold };
    return { plan: parsePlan(source, readers), source };
  } catch (error) {
    if (!(error instanceof PlanError)) throw error;
    const count = error.faults.length > 1 ? `\n${error.faults.length} faults. Nothing was sent.` : '';
    throw new CommandError(error.message + count, EXIT.usage);
  }
}
