import type { Delta } from '@charge/shared/metrics/delta';
import { Worker } from 'node:worker_threads';
import type { FromWorker, ToWorker } from './worker-messages.ts';

/** The agent's handle on one worker thread. */
export class WorkerThread {
  readonly #worker = new Worker(new URL('./worker.cjs', import.meta.url));
  #pending: { resolve(): void; reject(error: Error): void } | undefined;
  #failure: Error | undefined;

  constructor(onDelta: (delta: Delta) => void) {
    this.#worker.on('message', (message: FromWorker) =>
      message.type === 'delta' ? onDelta(message.delta) : this.#pending?.resolve(),
    );
    this.#worker.on('error', (error: Error) =>
      this.#fail(`a worker failed: ${process.env.CHARGE_DEBUG ? error.stack : error.message}`),
    );
    this.#worker.on('exit', () => this.#fail('a worker ended early'));
  }

  /** One at a time. Rejects if the worker dies. */
  do(message: Exclude<ToWorker, { type: 'stop' }>): Promise<void> {
    if (this.#failure) return Promise.reject(this.#failure);
    this.#worker.postMessage(message);
    return new Promise((resolve, reject) => (this.#pending = { resolve, reject }));
  }

  stop(): void {
    this.#worker.postMessage({ type: 'stop' } satisfies ToWorker);
  }

  async terminate(): Promise<void> {
    await this.#worker.terminate();
  }

  #fail(message: string): void {
    this.#failure ??= new Error(message);
    this.#pending?.reject(this.#failure);
  }
}
