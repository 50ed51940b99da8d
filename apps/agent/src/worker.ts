// The entry point of a worker thread. Anything thrown here reaches the agent as the worker's `error` event.
import { steadyClock } from '@charge/shared/messages/link';
import { parentPort } from 'node:worker_threads';
import { ldapDrivers } from './ldap/ldap-driver.ts';
import { WorkerClock } from './run/worker-clock.ts';
import type { ToWorker } from './run/worker-messages.ts';
import { workerProgram } from './run/worker-program.ts';

const clock = new WorkerClock();

/** The closest of a few readings, since the first call of either clock takes long. */
function offsetFromAgentMs(): number {
  return Math.min(...Array.from({ length: 5 }, () => -steadyClock() + clock.now()));
}

const obey = workerProgram({
  clock,
  offsetMs: offsetFromAgentMs(),
  makeDrivers: ldapDrivers,
  post: (message) => parentPort?.postMessage(message),
});

parentPort?.on('message', (message: ToWorker) => void obey(message));
