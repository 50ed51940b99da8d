// What the functions that read logs and recordings share.
import { logSize, type ReadProgress } from '@charge/traffic';
import { UsageError } from '@charge/util';
import { Caller, type JobProgress } from './caller.ts';
import { isTexts } from './option-rules.ts';

export function sourcePaths(paths: string | string[]): string[] {
  const sources = [paths].flat();
  if (sources.length === 0 || !isTexts(sources)) throw new UsageError("give a log's path, or an array of paths");
  return sources;
}

interface Listeners {
  signal?: AbortSignal;
  onProgress?: (progress: JobProgress) => unknown;
  onWarning?: (message: string) => unknown;
}

/** Refuses at once a source that cannot be read. The result runs `read`, and tells the listeners how far it has come. */
export function readingOf(
  sources: string[],
  { signal, ...listeners }: Listeners,
): <Result>(read: (progress: ReadProgress) => Promise<Result>) => Promise<Result> {
  const size = sources.reduce((sum, source) => sum + logSize(source), 0);
  const caller = new Caller(undefined);
  const [onProgress, onWarning] = [caller.guarded(listeners.onProgress), caller.guarded(listeners.onWarning)];
  let bytes = 0;
  const progress: ReadProgress = {
    onBytes(count) {
      bytes += count;
      void onProgress({
        fraction: bytes <= size ? bytes / size : undefined,
        text: `${Math.round(bytes / 1e6)} MB read`,
      });
      caller.rethrow();
      signal?.throwIfAborted();
    },
    onCutShort: onWarning,
  };
  return (read) => read(progress).finally(() => caller.rethrow());
}
