import type { RunRequest } from '@charge/sdk';
import { dirname, resolve } from 'node:path';

/** The plan's own file and those that it names, which no output may replace. */
export function inputFiles({ name, files = {} }: RunRequest['source']): string[] {
  return [name, ...Object.keys(files).map((path) => resolve(dirname(name), path))];
}
