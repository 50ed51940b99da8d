import type { Report } from '@charge/report';
import type { Warning } from '@charge/plan';
import { Worker } from 'node:worker_threads';
import type { z } from 'zod';
import { ApiError } from './api-error.ts';
import type { scheduleRequest } from '@charge/api/schemas';
import type { PackedPlan } from '../run/packed-plan.ts';
import { WorkQueue } from '../store/work-queue.ts';

const LONGEST_PARSE_MS = 120_000;
const MOST_WAITING_BYTES = 512 * 2 ** 20;

/** A request that has been checked, without its source. */
export interface ParsedRequest extends Omit<z.output<typeof scheduleRequest>, 'source'> {
  plan: Report['plan'];
  thresholds: string[];
  warnings: Warning[];
  servers: string[];
  filesDigest: string;
  /** Of the text and the values before their secrets are masked. It must not be stored. */
  secretsDigest: string;
  /** With `isSchedule`: the request of each of its runs, as JSON. */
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

export type WorkerAnswer = { parsed: ParsedRequest } | { refusal: ConstructorParameters<typeof ApiError> };

/**
 * Parses requests one at a time, each in a thread of its own. A large plan takes seconds, in which the main thread
 * would miss heartbeats; and one that exhausts its thread's memory or time costs only its sender.
 */
export class BackgroundParser {
  readonly #queue = new WorkQueue();
  #waitingBytes = 0;

  async read(task: WorkerTask): Promise<ParsedRequest> {
    if (this.#waitingBytes + task.body.length > MOST_WAITING_BYTES) {
      throw new ApiError(503, 'unavailable', 'the controller is busy reading other large plans; try again');
    }
    this.#waitingBytes += task.body.length;
    return this.#queue.add(() => readInWorker(task)).finally(() => (this.#waitingBytes -= task.body.length));
  }
}

function readInWorker(task: WorkerTask): Promise<ParsedRequest> {
  // A program that embeds the controller may have flags that a worker refuses, such as --input-type.
  const worker = new Worker(new URL('./plan-worker.js', import.meta.url), { workerData: task, env: {}, execArgv: [] });
  const tooLarge = (what: string): ApiError => new ApiError(413, 'tooLarge', `reading the plan needs ${what}`);
  let timer: NodeJS.Timeout;
  return new Promise<ParsedRequest>((resolve, reject) => {
    timer = setTimeout(() => reject(tooLarge(`more than ${LONGEST_PARSE_MS / 1000} s`)), LONGEST_PARSE_MS).unref();
    worker.once('message', (answer: WorkerAnswer) =>
      'parsed' in answer ? resolve(answer.parsed) : reject(new ApiError(...answer.refusal)),
    );
    worker.on('error', (error: NodeJS.ErrnoException) =>
      reject(error.code === 'ERR_WORKER_OUT_OF_MEMORY' ? tooLarge('more memory than the controller has') : error),
    );
    worker.unref();
  }).finally(() => {
    clearTimeout(timer);
    void worker.terminate();
  });
}
