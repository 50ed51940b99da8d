import { digestOf } from '@charge/digest';
import type { Digest } from '@charge/digest/model';
import type { JobProgress } from './common/caller.ts';
import { CALLBACK, checkOptions, SIGNAL, TEXT, type Rules } from './common/option-rules.ts';
import { readingOf, sourcePaths } from './common/source-reading.ts';

export interface DigestOptions {
  /** The DN of the account of connections whose bind the source lacks, or `anonymous`. By default they count as `unknown`. */
  as?: string;
  /** A part of the source. Each is a time such as `09:30`, `2026-03-03 09:30`, or `10m` after its start. */
  from?: string;
  until?: string;
  signal?: AbortSignal;
  onProgress?: (progress: JobProgress) => void;
}

const RULES: Rules<DigestOptions> = { as: TEXT, from: TEXT, until: TEXT, signal: SIGNAL, onProgress: CALLBACK };

export async function digest(paths: string | string[], options: DigestOptions = {}): Promise<Digest> {
  checkOptions(options, RULES);
  const { as, from, until, signal, onProgress } = options;
  const [sources, warnings] = [sourcePaths(paths), [] as Digest['warnings']];
  const onWarning = (message: string): number => warnings.push({ code: 'sourceNote', message });
  const reading = readingOf(sources, { signal, onProgress, onWarning });
  const found = await reading((progress) => digestOf(sources, { as, from, until, ...progress }));
  return { ...found, warnings: [...warnings, ...found.warnings] };
}
