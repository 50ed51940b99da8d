// The check before a run. It uses the load loop's own connections, so that what passes here also works there.
import { OP_TAG } from '@charge/ldap/protocol/tags';
import { Template } from '@charge/wire/ber/template';
import { simpleBind } from '@charge/ldap/protocol/bind-request';
import { isClientSide, RESULT, resultName } from '@charge/ldap/syntax/result-codes';
import { addressesOf } from '@charge/wire/sockets/addresses';
import type { Connection } from '@charge/ldap/wire/connection';
import { Network } from '@charge/ldap/wire/network';
import { formatHost, opsOf, serverOf, type Plan, type Server } from '@charge/plan/model/plan';
import type { Warning } from '@charge/plan/model/warning';
import { SystemClock } from '@charge/util/clock';
import type { AllowList } from './common/hosts/allow-list.ts';
import { checkHost, NOT_ALLOWED, type Surroundings } from './common/host-check.ts';
import { checkKdc } from './ldap/kdc-check.ts';
import type { Target } from './common/hosts/targets.ts';

export class NotReadyError extends Error {}

async function chooseVersion(server: Server, connection: Connection, warnings: Warning[]): Promise<2 | 3> {
  const timeoutMs = Math.min(server.timeoutMs, server.connectTimeoutMs);
  const { code } = await connection.ask(new Template(simpleBind(2, '', '')), OP_TAG.bindResponse, timeoutMs);
  // Any other answer, such as a ban on anonymous binds, shows that the version itself was accepted.
  if (code !== RESULT.protocolError && !isClientSide(code)) return 2;
  const message = `Server "${server.name}" did not take LDAP version 2 (${resultName(code)}), so version 3 was used. ldapversion="3" skips this try.`;
  warnings.push({ code: 'ldapVersionFallback', message });
  return 3;
}

async function checkServer(
  server: Server,
  isLoaded: boolean,
  surroundings: Surroundings,
  warnings: Warning[],
): Promise<Target> {
  const checks = await Promise.all(server.hosts.map((host) => checkHost(server, host, isLoaded, surroundings)));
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
    const version =
      server.version !== 'auto' ? server.version : connection ? await chooseVersion(server, connection, warnings) : 3;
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
  const surroundings = { allowed, addressesOf, network: new Network(new SystemClock({ keepsAlive: false })), ...given };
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
    needed.map((server) => checkServer(server, loaded.has(server.name), surroundings, warnings)),
  );
  const kdcFaults = await Promise.all(needed.map((server) => checkKdc(plan, server, allowed)));
  const kdcFault = kdcFaults.find(Boolean);
  if (kdcFault) throw new NotReadyError(kdcFault);
  return { targets, warnings };
}
