// The check before a run. It uses the load loop's own connections, so that what passes here also works there.
import { formatHost, opsOf, serverOf, type Plan, type Server, type Warning } from '@charge/plan';
import { SystemClock } from '@charge/util/clock';
import { addressesOf, systemSockets } from '@charge/wire/sockets';
import { NotReadyError } from './common/protocol-driver.ts';
import { checkHost, NOT_ALLOWED, type Surroundings } from './common/host-check.ts';
import type { AllowList } from './common/hosts/allow-list.ts';
import type { Target } from './common/hosts/targets.ts';
import { driverOf } from './load-drivers.ts';

async function checkServer(
  plan: Plan,
  server: Server,
  isLoaded: boolean,
  surroundings: Surroundings,
  warnings: Warning[],
): Promise<Target> {
  const driver = await driverOf(server);
  const checks = await Promise.all(server.hosts.map((host) => checkHost(driver, server, host, isLoaded, surroundings)));
  const connections = checks.flatMap((check) => check.connections);
  try {
    const forbidden = isLoaded && checks.find(({ unusable }) => unusable === NOT_ALLOWED);
    if (forbidden) {
      const place = formatHost(forbidden.host);
      throw new NotReadyError(`Server "${server.name}" at ${place} is outside the agent's --allow list.`);
    }
    const faults = checks
      .flatMap((check) => check.faults)
      .map(({ place, message }) => `at ${place}: ${message.replace(/(?<!\?)$/, '.')}`);
    const message = `Cannot reach server "${server.name}" ${faults.join(' Nor ')}`;
    const [connection] = connections;
    if (isLoaded && !connection) throw new NotReadyError(message);
    if (isLoaded && faults.length > 0) warnings.push({ code: 'hostUnreachable', message });
    const version = await driver.checkServer?.({
      plan,
      server,
      probe: connection,
      allowed: surroundings.allowed,
      warnings,
    });
    return {
      server: server.name,
      version,
      allowed: surroundings.allowed.entries,
      hosts: checks.flatMap(({ host, addresses }) => addresses.map((address) => ({ ...host, address }))),
      unusable: checks.flatMap(({ host, unusable }) => (unusable ? [{ ...host, cause: unusable }] : [])),
    };
  } finally {
    for (const connection of connections) connection.close();
  }
}

/** Throws a NotReadyError unless each server that gets load can be reached. Servers that nothing needs are left alone. */
export async function checkServers(
  plan: Plan,
  allowed: AllowList,
  given: Partial<Surroundings> = {},
): Promise<{ targets: Target[]; warnings: Warning[] }> {
  const sockets = { clock: new SystemClock({ keepsAlive: false }), openTransport: systemSockets() };
  const surroundings = { allowed, addressesOf, sockets, ...given };
  const loaded = new Set(
    plan.seqs.flatMap((seq) => opsOf(seq).flatMap((op) => (op.type === 'delay' ? [] : [serverOf(plan, seq, op)]))),
  );
  const observed = [
    ...plan.monitors.map(({ server }) => server),
    ...plan.replications.flatMap(({ from, to }) => [from, ...to]),
  ];
  const mayBeReferredTo = plan.servers.some(({ name, referrals }) => loaded.has(name) && referrals === 'follow');
  const needed = plan.servers.filter(({ name }) => loaded.has(name) || observed.includes(name) || mayBeReferredTo);
  const warnings: Warning[] = [];
  const targets = await Promise.all(
    needed.map((server) => checkServer(plan, server, loaded.has(server.name), surroundings, warnings)),
  );
  return { targets, warnings };
}
