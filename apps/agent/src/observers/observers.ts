// What one agent watches beside the load: cn=Monitor and replication. It runs on the agent's main thread.
import { AdminClient } from '@charge/ldap/client/admin-client';
import { serverNamed, type Host, type Plan } from '@charge/plan/model/plan';
import { setMaxListeners } from 'node:events';
import { isIP } from 'node:net';
import { watchMonitor } from './monitor.ts';
import type { ObserverContext, ObserverSink } from './observer.ts';
import { watchReplication } from './replication.ts';

export type { ObserverSink };

export interface ObserverOptions {
  plan: Plan;
  /** The address that the agent resolved and may connect to; undefined if there is none. */
  addressOf(host: Host): string | undefined;
  sink: ObserverSink;
}

export interface Observers {
  /**
   * Waits for markers under way, each for at most its server's timeout. With `hurry` they are dropped uncounted, also
   * while an earlier call is waiting. It never rejects, and nothing reaches the sink afterwards.
   */
  stop(options?: { hurry?: boolean }): Promise<void>;
}

/** Returns without waiting for any server. */
export async function startObservers({ plan, addressOf, sink }: ObserverOptions): Promise<Observers> {
  const [stopping, hurrying] = [new AbortController(), new AbortController()];
  setMaxListeners(0, stopping.signal, hurrying.signal);
  const context: ObserverContext = {
    sink,
    stopping: stopping.signal,
    hurrying: hurrying.signal,
    sessionsTo(name, { dn, password }) {
      const { hosts, sources, protocol, tls, connectTimeoutMs, timeoutMs } = serverNamed(plan, name);
      return hosts.flatMap((host) => {
        const address = addressOf(host);
        if (address === undefined) return [];
        const localAddress = sources.find((source) => isIP(source) === isIP(address));
        const settings = { protocol, tls, connectTimeoutMs, timeoutMs, dn, password };
        return [{ host, session: new AdminClient({ ...host, address, localAddress, ...settings }) }];
      });
    },
  };
  const finished = Promise.all([
    ...plan.monitors.map((monitor) => watchMonitor(plan, monitor, context)),
    ...plan.replications.map((replication) => watchReplication(plan, replication, context)),
  ]);
  return {
    async stop({ hurry = false } = {}) {
      stopping.abort();
      if (hurry) hurrying.abort();
      await finished;
    },
  };
}
