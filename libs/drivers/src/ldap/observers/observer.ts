import type { AdminClient } from '@charge/ldap/admin';
import type { Monitor, Replication, Warning } from '@charge/plan';
import type { MonitorReading } from '@charge/shared/metrics';
import { setTimeout as sleep } from 'node:timers/promises';

export interface ObserverSink {
  reading(reading: MonitorReading): void;
  replicated(server: string, delayMs: number): void;
  /** `waitedMs` is absent when the marker could not be written. */
  notReplicated(server: string, failure: { result: number; message: string; waitedMs?: number }): void;
  warn(warning: Warning): void;
}

export interface ObserverContext {
  sink: ObserverSink;
  /** Aborted when the load has ended. */
  stopping: AbortSignal;
  /** Aborted when markers under way are to be dropped, as in a cancelled run. */
  hurrying: AbortSignal;
  /** One for each address of the server that this agent may use. Without `bindsAs` they are anonymous. */
  clientsTo(server: string, bindsAs?: Monitor | Replication): { hostName: string; client: AdminClient }[];
  /** For each host of the server that has no address that this agent may use, why not. */
  unusableHosts(server: string): string[];
}

/** Calls `work` now and then on a fixed schedule, never twice at once, until the signal. Missed turns are skipped. */
export async function repeat(everyMs: number, until: AbortSignal, work: () => Promise<void>): Promise<void> {
  const startedAt = performance.now();
  let turn = 0;
  do {
    await work();
    turn = Math.max(turn + 1, Math.ceil((performance.now() - startedAt) / everyMs));
    await sleep(Math.max(0, startedAt + turn * everyMs - performance.now()), null, { signal: until }).catch(() => {});
  } while (!until.aborted);
}
