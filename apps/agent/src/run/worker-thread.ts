import type { ShardEvent } from '@charge/load';
import type { FromWorker, ToWorker, WorkerNotice, WorkerTask } from './worker-messages.ts';

/** As much of Node's Worker as an agent uses. */
export interface WorkerPort {
  postMessage(message: ToWorker): void;
  on(event: 'message', listener: (message: FromWorker) => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
  on(event: 'exit', listener: () => void): unknown;
  terminate(): Promise<unknown>;
}

/** The agent's handle on one worker thread. */
export class WorkerThread {
  readonly #worker: WorkerPort;
  #pending: { resolve(): void; reject(error: Error): void } | undefined;
  #failure: Error | undefined;

  constructor(worker: WorkerPort, onEvent: (event: ShardEvent) => void) {
    this.#worker = worker;
    worker.on('message', (message) => (message.type === 'done' ? this.#pending?.resolve() : onEvent(message)));
    worker.on('error', (error) =>
      this.#fail(`a worker failed: ${process.env.CHARGE_DEBUG ? error.stack : error.message}`),
    );
    worker.on('exit', () => this.#fail('a worker ended early'));
  }

  /** One at a time. Rejects if the worker dies. */
  do(task: WorkerTask): Promise<void> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      this.#pending = { resolve, reject };
      this.#worker.postMessage(task);
    });
  }

  notify(notice: WorkerNotice): void {
    this.#worker.postMessage(notice);
  }

  async terminate(): Promise<void> {
    await this.#worker.terminate();
  }

  #fail(message: string): void {
    this.#failure ??= new Error(message);
    this.#pending?.reject(this.#failure);
  }
}
