// The entry point of a worker thread. Anything thrown here reaches the agent as the worker's `error` event.
import { parentPort } from 'node:worker_threads';
import { loadDrivers } from '@charge/drivers';
import { steadyOffsetMs } from './run/waker.ts';
import { WorkerClock } from './run/worker-clock.ts';
import type { ToWorker } from './run/worker-messages.ts';
import { workerProgram } from './run/worker-program.ts';

const obey = workerProgram({
  clock: new WorkerClock(),
  offsetMs: -steadyOffsetMs(),
  loadDrivers: async (plan, targets) => (await loadDrivers(plan))(targets),
  post: (message) => parentPort?.postMessage(message),
});

parentPort?.on('message', (message: ToWorker) => void obey(message));
