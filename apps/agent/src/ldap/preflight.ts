// The check before a run. It uses the load loop's own connections, so that what passes here also works there.
import { OP_TAG } from '@charge/ldap/ber/tags';
import { Template } from '@charge/ldap/ber/template';
import { EXTENDED_OID, extendedRequest } from '@charge/ldap/protocol/extended';
import { RESULT, resultName } from '@charge/ldap/syntax/result-codes';
import { Connection } from '@charge/ldap/wire/connection';
import { Network } from '@charge/ldap/wire/network';
import { formatHost, opsOf, type Host, type Plan, type Server } from '@charge/plan/model/plan';
import type { Warning } from '@charge/plan/model/warning';
import { SystemClock } from '@charge/util/clock';
import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { AllowList } from './allow-list.ts';
import { simpleBind } from './ops/bind.ts';
import { endpointsOf, type Target } from './targets.ts';

export class NotReadyError extends Error {}

interface Finding {
  host: Host;
  /** Absent if it has none that may be used. */
  address?: string;
  connection?: Connection;
  fault?: string;
}

async function addressesOf({ host }: Host): Promise<string[]> {
  return isIP(host) ? [host] : (await lookup(host, { all: true })).map(({ address }) => address);
}

/** In TLS 1.3 our handshake ends before the server has judged our certificate, so only an answer shows that it passed. */
async function lateRefusal(server: Server, connection: Connection): Promise<string | undefined> {
  // Version 2 has no extended requests.
  if (server.protocol === 'ldap' || server.version === 2) return undefined;
  const whoAmI = new Template(extendedRequest(EXTENDED_OID.whoAmI));
  const { code, message } = await connection.ask(whoAmI, OP_TAG.extendedResponse, server.connectTimeoutMs);
  if (code !== RESULT.serverDown) return undefined;
  const remedy = 'Does it demand a client certificate? Name one that it trusts with cert="…" and key="…"';
  return `${message} right after the TLS handshake. ${remedy}`;
}

async function examine(server: Server, host: Host, isLoaded: boolean, allowed: AllowList): Promise<Finding> {
  const found = await addressesOf(host).catch(() => []);
  if (found.length === 0) return { host, fault: 'unknown host: its name does not resolve' };
  const addresses = found.filter((address) => allowed.permits(host.host, address));
  if (addresses.length === 0) {
    if (isLoaded)
      throw new NotReadyError(`Server "${server.name}" at ${formatHost(host)} is outside the agent's --allow list.`);
    return { host };
  }
  if (!isLoaded) return { host, address: addresses.find((address) => isIP(address) === 4) ?? addresses[0] };

  const failures: Finding[] = [];
  for (const address of addresses) {
    const [endpoint] = endpointsOf(server, { ...host, address });
    const outcome = await new Network(new SystemClock({ keepsAlive: false })).dial(endpoint);
    if (outcome instanceof Connection) {
      const fault = await lateRefusal(server, outcome);
      if (fault === undefined) return { host, address, connection: outcome };
      failures.push({ host, address, fault });
    } else {
      failures.push({ host, address, fault: outcome.message });
    }
  }
  // `localhost` often has one address that refuses, and another with the telling fault.
  return (
    failures.find(({ fault }) => /TLS|certificate/.test(fault ?? '')) ??
    failures.findLast(({ address }) => isIP(address ?? '') === 4) ??
    failures[0]
  );
}

async function chooseVersion(server: Server, connection: Connection, warnings: Warning[]): Promise<2 | 3> {
  const timeoutMs = Math.min(server.timeoutMs, server.connectTimeoutMs);
  const { code } = await connection.ask(new Template(simpleBind(2, '', '')), OP_TAG.bindResponse, timeoutMs);
  // Any other answer, such as a ban on anonymous binds, shows that the version itself was accepted.
  if (code !== RESULT.protocolError && code < RESULT.serverDown) return 2;
  const message = `Server "${server.name}" did not take LDAP version 2 (${resultName(code)}), so version 3 was used. ldapversion="3" skips this try.`;
  warnings.push({ code: 'ldapVersionFallback', message });
  return 3;
}

async function checkServer(
  server: Server,
  isLoaded: boolean,
  allowed: AllowList,
  warnings: Warning[],
): Promise<Target> {
  const attempts = await Promise.allSettled(server.hosts.map((host) => examine(server, host, isLoaded, allowed)));
  const findings = attempts.flatMap((attempt) => (attempt.status === 'fulfilled' ? [attempt.value] : []));
  try {
    for (const attempt of attempts) if (attempt.status === 'rejected') throw attempt.reason;
    const connection = findings.find((finding) => finding.connection)?.connection;
    const faults = findings.flatMap(({ host, fault }) =>
      fault ? [`at ${formatHost(host)}: ${fault.replace(/(?<!\?)$/, '.')}`] : [],
    );
    const message = `Cannot reach server "${server.name}" ${faults.join(' Nor ')}`;
    if (isLoaded && !connection) throw new NotReadyError(message);
    if (isLoaded && faults.length > 0) warnings.push({ code: 'hostUnreachable', message });
    const version =
      server.version !== 'auto' ? server.version : connection ? await chooseVersion(server, connection, warnings) : 3;
    const hosts = findings.flatMap(({ host, address }) => (address === undefined ? [] : [{ ...host, address }]));
    return { server: server.name, version, hosts };
  } finally {
    for (const { connection } of findings) connection?.close();
  }
}

/** Throws a NotReadyError unless each server that gets load can be reached. Servers that nothing needs are left alone. */
export async function checkServers(
  plan: Plan,
  allowed: AllowList,
): Promise<{ targets: Target[]; warnings: Warning[] }> {
  const loaded = new Set(
    plan.seqs.filter((seq) => opsOf(seq).some(({ type }) => type !== 'delay')).map(({ server }) => server),
  );
  const observed = [
    ...plan.monitors.map(({ server }) => server),
    ...plan.replications.flatMap(({ from, to }) => [from, ...to]),
  ];
  const mayBeReferredTo = plan.servers.some(({ name, referrals }) => loaded.has(name) && referrals === 'follow');
  const needed = plan.servers.filter(({ name }) => loaded.has(name) || observed.includes(name) || mayBeReferredTo);
  const warnings: Warning[] = [];
  const targets = await Promise.all(
    needed.map((server) => checkServer(server, loaded.has(server.name), allowed, warnings)),
  );
  return { targets, warnings };
}
