import type { LiveEvent } from '@charge/api';
import { formatDuration } from '@charge/plan';
import { waitingProgress, type Progress, type Report } from '@charge/report';
import { UnavailableError } from '@charge/util';
import { onAbort } from '@charge/util/abort';

const RETRY_MS = 500;
const DEFAULT_PATIENCE_MS = 300_000;
// `--wait 0` means "do not wait for agents", not "give up at the first short break".
const LEAST_PATIENCE_MS = 10_000;

export const pauseBeforeRetry = (): Promise<void> => new Promise((resume) => setTimeout(resume, RETRY_MS));

export interface WaitOptions {
  /** Cancels the run. Its report is still returned. */
  signal?: AbortSignal;
  /** Called about once a second. */
  onProgress?(progress: Progress): void;
  /** How long the controller may be out of reach. Five minutes by default, and at least ten seconds. */
  patienceMs?: number;
}

interface RemoteRun {
  id: string;
  events(): AsyncIterable<LiveEvent>;
  cancel(): Promise<unknown>;
}

export async function followRun(run: RemoteRun, options: WaitOptions): Promise<Report> {
  const { signal, onProgress, patienceMs = DEFAULT_PATIENCE_MS } = options;
  let heardAt = performance.now();
  let cancelling = false;
  const cancel = (): void => {
    if (!signal?.aborted || cancelling) return;
    cancelling = true;
    // A cancel that is lost is sent again with the next event. One that comes too late is answered by the report.
    run.cancel().catch((error) => (cancelling = !(error instanceof UnavailableError)));
  };
  const release = onAbort(signal, cancel);
  try {
    for (;;) {
      let fault = new UnavailableError('the controller ended the stream');
      try {
        for await (const { event, data } of run.events()) {
          heardAt = performance.now();
          if (event === 'report') return data;
          if (event === 'progress') onProgress?.(data);
          cancel();
        }
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error;
        fault = error;
      }
      const silentMs = performance.now() - heardAt;
      if (silentMs > Math.max(signal?.aborted ? 0 : patienceMs, LEAST_PATIENCE_MS))
        throw gaveUp(run.id, fault, silentMs);
      onProgress?.(waitingProgress('the controller to answer again'));
      await pauseBeforeRetry();
    }
  } finally {
    release();
  }
}

function gaveUp(id: string, fault: UnavailableError, silentMs: number): UnavailableError {
  fault.message +=
    `\nGave up after ${formatDuration(silentMs)}. The run may still be queued or running: ` +
    `see \`charge report ${id}\` and \`charge cancel ${id}\`.`;
  return fault;
}
