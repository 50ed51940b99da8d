// The entry point of a worker thread. Anything thrown here reaches the agent as the worker's `error` event.
import { steadyClock } from '@charge/shared/messages/link';
import { performance } from 'node:perf_hooks';
import { parentPort } from 'node:worker_threads';
import { ldapDrivers } from './ldap/ldap-driver.ts';
import { ShardRunner } from './load/shard-runner.ts';
import type { FromWorker, ToWorker } from './run/worker-messages.ts';

const post = (message: FromWorker): void => parentPort?.postMessage(message);
let runner: ShardRunner | undefined;

async function obey(message: ToWorker): Promise<void> {
  switch (message.type) {
    case 'load':
      runner = new ShardRunner(
        { ...message.job, plan: JSON.parse(message.planJson) },
        (context) => ldapDrivers(context, message.targets),
        (delta) => post({ type: 'delta', delta }),
      );
      break;
    case 'setup':
      await runner?.setUp();
      break;
    case 'start':
      await runner?.run(message.at - steadyClock() + performance.now());
      break;
    case 'stop':
      return runner?.stop();
  }
  post({ type: 'done' });
}

parentPort?.on('message', (message: ToWorker) => void obey(message));
