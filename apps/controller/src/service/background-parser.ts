import type { Report } from '@charge/report';
import type { RequestCheck, RunCopy } from '@charge/api';
import { Worker } from 'node:worker_threads';
import type { z } from 'zod';
import { ApiError } from './api-error.ts';
import type { scheduleRequest } from '@charge/api/schemas';
import type { PackedPlan } from '../run/packed-plan.ts';
import type { Overrides } from '../store/run-store.ts';
import { WorkQueue } from '../store/work-queue.ts';

const LONGEST_PARSE_MS = 120_000;
const MOST_WAITING_BYTES = 512 * 2 ** 20;

/** A request that has been checked, without its source. */
export interface ParsedRequest extends Omit<z.output<typeof scheduleRequest>, 'source'> {
  plan: Report['plan'];
  thresholds: string[];
  overrides: Overrides;
  filesDigest: string;
  /** Of the text and the values before their secrets are masked. It must not be stored. */
  secretsDigest: string;
  /** The request of its run, as JSON, where that is not the body itself: of a schedule, or with `reuse` or `uploads`. */
  runBody?: string;
  /** With `withPlan`. */
  packed?: PackedPlan;
}

export interface WorkerTask {
  /** A RunRequest, as JSON that has not been looked at. */
  body: string;
  withPlan?: boolean;
  /** The body is a ScheduleRequest. */
  isSchedule?: boolean;
}

/** What each job of the worker makes of a request. */
export interface Jobs {
  read: ParsedRequest;
  check: RequestCheck;
  copy: RunCopy;
}

/** `wanted` asks for the request of that run, and is answered with its body or null. */
export type WorkerMessage =
  { result: Jobs[keyof Jobs] } | { refusal: ConstructorParameters<typeof ApiError> } | { wanted: string };

type HeldRequests = (run: string) => string | undefined;

/**
 * Parses requests one at a time, each in a thread of its own. A large plan takes seconds, in which the main thread
 * would miss heartbeats; and one that exhausts its thread's memory or time costs only its sender.
 */
export class BackgroundParser {
  readonly #queue = new WorkQueue();
  readonly #held: HeldRequests;
  #waitingBytes = 0;

  constructor(held: HeldRequests = () => undefined) {
    this.#held = held;
  }

  read(task: WorkerTask): Promise<ParsedRequest> {
    return this.do('read', task);
  }

  async do<Job extends keyof Jobs>(job: Job, task: WorkerTask): Promise<Jobs[Job]> {
    if (this.#waitingBytes + task.body.length > MOST_WAITING_BYTES) {
      throw new ApiError(503, 'unavailable', 'the controller is busy reading other large plans; try again');
    }
    this.#waitingBytes += task.body.length;
    return this.#queue
      .add(() => doInWorker(job, task, this.#held))
      .finally(() => (this.#waitingBytes -= task.body.length));
  }
}

function doInWorker<Job extends keyof Jobs>(job: Job, task: WorkerTask, held: HeldRequests): Promise<Jobs[Job]> {
  // A program that embeds the controller may have flags that a worker refuses, such as --input-type.
  const options = { workerData: { job, task }, env: {}, execArgv: [] };
  const worker = new Worker(new URL('./plan-worker.js', import.meta.url), options);
  const tooLarge = (what: string): ApiError => new ApiError(413, 'tooLarge', `reading the plan needs ${what}`);
  let timer: NodeJS.Timeout;
  return new Promise<Jobs[Job]>((resolve, reject) => {
    timer = setTimeout(() => reject(tooLarge(`more than ${LONGEST_PARSE_MS / 1000} s`)), LONGEST_PARSE_MS).unref();
    worker.on('message', (message: WorkerMessage) => {
      if ('wanted' in message) worker.postMessage(held(message.wanted) ?? null);
      else if ('refusal' in message) reject(new ApiError(...message.refusal));
      else resolve(message.result as Jobs[Job]);
    });
    worker.on('error', (error: NodeJS.ErrnoException) =>
      reject(error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? tooLarge('more memory than the controller has') : error),
    );
    worker.unref();
  }).finally(() => {
    clearTimeout(timer);
    void worker.terminate();
  });
}
