import type { RunRequest, RunSummary } from '@charge/api/contract';
import { formatDuration } from '@charge/plan/model/duration';
import type { PlanSource } from '@charge/plan/parser/plan-source';
import { waitingProgress, type Progress } from '@charge/report/model/progress';
import type { Report } from '@charge/report/model/report';
import type { RunSettings } from '@charge/plan/shards/run-settings';
import type { Command } from 'commander';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { controllerAccess, type ControllerOptions } from '../options/access-options.ts';
import { UnavailableError } from '@charge/util/errors';
import { namedValues, wholeNumber } from '../options/option-values.ts';
import { ControllerClient, LinkError } from '@charge/sdk/controller-client';

const RETRY_MS = 500;
const SUBMIT_ATTEMPTS = 4;
const DEFAULT_WAIT_MS = 300_000;
// `--wait 0` means "do not wait for agents", not "give up at the first hiccup".
const LEAST_PATIENCE_MS = 10_000;

export interface RemoteOptions extends ControllerOptions {
  agents?: number;
  select?: Record<string, string>;
  /** In milliseconds. */
  wait?: number;
  idempotencyKey?: string;
}

export interface Submission {
  source: PlanSource;
  settings: RunSettings;
  options: RemoteOptions;
}

export interface Following {
  /** Cancels the run. Its report is still returned. */
  signal: AbortSignal;
  onProgress(progress: Progress): void;
}

export function addRemoteOptions(command: Command): Command {
  return command
    .option('--agents <n>', 'how many agents to use (default: all that match)', wholeNumber(1, 100_000))
    .option('--select <key=value>', 'use only agents with this label (repeatable)', namedValues);
}

export async function runRemotely(run: Submission & Following): Promise<Report> {
  return followRun((await submitRun(run)).id, run);
}

export async function submitRun({ source, settings, options }: Submission): Promise<RunSummary> {
  const client = new ControllerClient(controllerAccess(options));
  const request: RunRequest = {
    source,
    settings,
    agents: options.agents,
    select: options.select,
    waitMs: options.wait,
  };
  // With a key it is safe to ask again when the answer is lost.
  const key = options.idempotencyKey ?? randomUUID();
  for (let attempt = 1; ; attempt++) {
    try {
      return await client.submit(request, key);
    } catch (error) {
      if (!(error instanceof LinkError && error.uncertain) || attempt === SUBMIT_ATTEMPTS) throw error;
      await sleep(RETRY_MS);
    }
  }
}

/** Follows a run to its report, through broken connections and restarts of the controller. */
export async function followRun(id: string, following: Following & { options: RemoteOptions }): Promise<Report> {
  const { options, signal, onProgress } = following;
  const client = new ControllerClient(controllerAccess(options));
  const patienceMs = Math.max(options.wait ?? DEFAULT_WAIT_MS, LEAST_PATIENCE_MS);
  let heardAt = performance.now();
  let cancelling = false;
  const cancel = (): void => {
    if (!signal.aborted || cancelling) return;
    cancelling = true;
    // A cancel that is lost is sent again with the next event. One that comes too late is answered by the report.
    client.cancel(id).catch((error) => (cancelling = !(error instanceof UnavailableError)));
  };
  signal.addEventListener('abort', cancel);
  try {
    for (;;) {
      let fault = new UnavailableError('the controller ended the stream');
      try {
        for await (const { event, data } of client.events(id)) {
          heardAt = performance.now();
          if (event === 'report') return data;
          if (event === 'progress') onProgress(data);
          cancel();
        }
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error;
        fault = error;
      }
      const silentMs = performance.now() - heardAt;
      if (silentMs > (signal.aborted ? LEAST_PATIENCE_MS : patienceMs)) throw gaveUp(id, fault, silentMs);
      onProgress(waitingProgress('the controller to answer again'));
      await sleep(RETRY_MS);
    }
  } finally {
    signal.removeEventListener('abort', cancel);
  }
}

function gaveUp(id: string, fault: UnavailableError, silentMs: number): UnavailableError {
  fault.message +=
    `\nGave up after ${formatDuration(silentMs)}. The run may still be queued or running: ` +
    `see \`charge report ${id}\` and \`charge cancel ${id}\`.`;
  return fault;
}
