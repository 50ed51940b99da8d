// Puts the long-lived controller together, and takes it apart again.
import { onAbort } from '@charge/util/abort';
import { SystemClock } from '@charge/util/clock';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { AgentPool } from './agents/agent-pool.ts';
import { serveApi } from './api/server.ts';
import type { ListenSettings } from './http/listening.ts';
import { StoreError, type Backend } from './store/backend.ts';
import { RunStore } from './store/run-store.ts';
import { Dispatcher } from './service/dispatcher.ts';
import { Housekeeper } from './service/housekeeper.ts';
import { RunRegistry } from './service/run-registry.ts';
import type { Retention } from './service/retention.ts';
import { RunService } from './service/run-service.ts';

const TICK_MS = 1000;
const LAST_WRITES_MS = 5000;

export interface ControllerSettings {
  listen: ListenSettings;
  store: { folder: string } | { redisUrl: string };
  retention: Retention;
  log: Logger;
  /** Stops the controller. */
  signal: AbortSignal;
  onListening(url: string): void;
}

/** Serves until the signal, then ends the runs under way and stores their reports. Throws if it cannot. */
export async function runController({
  listen,
  store: where,
  retention,
  log,
  signal,
  onListening,
}: ControllerSettings): Promise<void> {
  const backend = await openBackend(where);
  for (const warning of backend.warnings ?? []) log.warn(warning);
  const store = await RunStore.open(backend);
  const parts = { store, log, pool: new AgentPool({ log }), registry: new RunRegistry(store, log) };
  const { pool, registry } = parts;
  const dispatcher = new Dispatcher(parts);
  const housekeeper = new Housekeeper(parts, retention);
  const clock = new SystemClock({ now: Date.now });
  const service = new RunService(parts, dispatcher, { clock, openTimers: backend.openTimers });
  let ticker: NodeJS.Timeout | undefined;
  try {
    await registry.recover();
    await service.schedules.recover();
    const unready = async (): Promise<boolean> => signal.aborted || !(await housekeeper.isStoreReady());
    const api = await serveApi({ ...listen, service, pool, log, unready });
    log.info({ url: api.url, store: store.place }, `listening on ${api.url}`);
    onListening(api.url);
    ticker = setInterval(() => {
      housekeeper.tick();
      service.schedules.tick();
      dispatcher.look();
    }, TICK_MS);

    const stopped = new Promise<void>((resolve) => onAbort(signal, resolve));
    const ousted = await Promise.race([stopped, housekeeper.ousted]);
    log.info('stopping');
    await Promise.all([service.schedules.stop(), dispatcher.stop('The controller was told to stop.')]);
    await api.close();
    if (ousted) throw ousted;
    await makeLastWrites(registry);
  } finally {
    clearInterval(ticker);
    await service.schedules.stop();
    pool.close();
    await store.close();
  }
}

async function openBackend(where: ControllerSettings['store']): Promise<Backend> {
  if ('folder' in where) return (await import('./store/file-backend.ts')).openFileBackend(where.folder);
  return (await import('./store/redis-backend.ts')).openRedisBackend(where.redisUrl);
}

async function makeLastWrites({ writes }: RunRegistry): Promise<void> {
  const deadline = performance.now() + LAST_WRITES_MS;
  for (await writes.retry(); writes.owed.length > 0; await writes.retry()) {
    if (performance.now() > deadline)
      throw new StoreError(`not stored: run ${writes.owed.join(', ')}: ${writes.fault}`);
    await sleep(TICK_MS);
  }
}
