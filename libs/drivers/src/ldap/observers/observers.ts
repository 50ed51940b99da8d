// What one agent watches beside the load: cn=Monitor and replication. It runs on the agent's main thread.
import { AdminClient } from '@charge/ldap/admin';
import { formatHost, serverNamed, type Monitor, type Plan, type Replication } from '@charge/plan';
import { entryOf } from '@charge/util';
import { setMaxListeners } from 'node:events';
import { hostName, isSameHost, preferIpv4, type Target, type TargetHost } from '../../common/hosts/targets.ts';
import { adminTarget } from './admin-target.ts';
import { watchMonitor } from './monitor.ts';
import type { ObserverContext, ObserverSink } from './observer.ts';
import { PasswordGuard } from './password-guard.ts';
import { watchReplication } from './replication.ts';

export type { ObserverSink };

export interface ObserverOptions {
  plan: Plan;
  /** The addresses that the agent resolved and may connect to. */
  targets: Target[];
  sink: ObserverSink;
}

export interface Observers {
  /**
   * Waits for markers under way, each for at most its server's timeout. With `hurry` they are dropped uncounted, also
   * while an earlier call is waiting. It never rejects, and nothing reaches the sink afterwards.
   */
  stop(options?: { hurry?: boolean }): Promise<void>;
}

/** A machine that has both an IPv4 and an IPv6 address must not be read twice. */
function distinctMachines(hosts: TargetHost[]): TargetHost[] {
  const addressesOf = (host: TargetHost): string[] =>
    hosts.filter((other) => isSameHost(other, host)).map(({ address }) => address);
  return hosts.filter((host) => preferIpv4(addressesOf(host)).includes(host.address));
}

/** Returns without waiting for any server. */
export async function startObservers({ plan, targets, sink }: ObserverOptions): Promise<Observers> {
  const [stopping, hurrying] = [new AbortController(), new AbortController()];
  setMaxListeners(0, stopping.signal, hurrying.signal);
  const targetOf = (name: string): Target | undefined => targets.find(({ server }) => server === name);
  const guards = new Map<string, PasswordGuard>();
  const guardOf = ({ dn, password }: Monitor | Replication): PasswordGuard =>
    entryOf(guards, JSON.stringify([dn, password]), () => new PasswordGuard());
  const context: ObserverContext = {
    sink,
    stopping: stopping.signal,
    hurrying: hurrying.signal,
    clientsTo(name, bindsAs) {
      const server = serverNamed(plan, name);
      const guardBind = server.protectAccounts && bindsAs?.password ? guardOf(bindsAs).guardBind : undefined;
      const hosts = distinctMachines(targetOf(name)?.hosts ?? []);
      return hosts.map((host) => ({
        hostName: hostName(host, hosts),
        client: new AdminClient({ ...adminTarget(server, host, bindsAs, targetOf(name)?.allowed), guardBind }),
      }));
    },
    unusableHosts: (name) =>
      (targetOf(name)?.unusable ?? []).map((host) => `its host ${formatHost(host)} cannot be used (${host.cause})`),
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
