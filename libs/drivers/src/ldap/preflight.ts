// LDAP's part of the check before a run.
import { isKerberos } from '@charge/auth/config';
import { Connection, EXTENDED_OID, extendedRequest, Network, OP_TAG, simpleBind } from '@charge/ldap';
import { isClientSide, RESULT, resultName } from '@charge/ldap/syntax';
import { opsOf, type Plan, type Server, type Warning } from '@charge/plan';
import { Template } from '@charge/wire/ber';
import type { ConnectFault, Endpoint } from '@charge/wire/sockets';
import { NotReadyError, type ServerCheck, type Sockets } from '../common/protocol-driver.ts';
import type { AllowList } from '../common/hosts/allow-list.ts';

/** In TLS 1.3 our handshake ends before the server has judged our certificate, so only an answer shows that it passed. */
async function lateRefusal(server: Server, connection: Connection): Promise<string | undefined> {
  // Version 2 has no extended requests.
  if (connection.endpoint.tls === undefined || server.version === 2) return undefined;
  const whoAmI = new Template(extendedRequest(EXTENDED_OID.whoAmI));
  const { code, message } = await connection.ask(whoAmI, OP_TAG.extendedResponse, server.connectTimeoutMs);
  if (code !== RESULT.serverDown) return undefined;
  const remedy = 'Does it demand a client certificate? Name one that it trusts with cert="…" and key="…"';
  return `${message} right after the TLS handshake. ${remedy}`;
}

export async function probe(server: Server, endpoint: Endpoint, sockets: Sockets): Promise<Connection | ConnectFault> {
  const outcome = await new Network(sockets.clock, sockets).dial(endpoint);
  const message = outcome instanceof Connection ? await lateRefusal(server, outcome) : undefined;
  return message === undefined ? outcome : { message };
}

async function chooseVersion(server: Server, connection: Connection, warnings: Warning[]): Promise<2 | 3> {
  const timeoutMs = Math.min(server.timeoutMs, server.connectTimeoutMs);
  const { code } = await connection.ask(new Template(simpleBind(2, '', '')), OP_TAG.bindResponse, timeoutMs);
  // Any other answer, such as a ban on anonymous binds, shows that the version itself was accepted.
  if (code !== RESULT.protocolError && !isClientSide(code)) return 2;
  const message = `Server "${server.name}" did not take LDAP version 2 (${resultName(code)}), so version 3 was used. ldapversion="3" skips this try.`;
  warnings.push({ code: 'ldapVersionFallback', message });
  return 3;
}

/** Why the load cannot get its tickets for this server, if that shows before the run. */
async function checkKdc(plan: Plan, server: Server, allowed: AllowList): Promise<string | undefined> {
  const ops = [
    ...plan.seqs.filter((seq) => seq.server === server.name).flatMap(opsOf),
    ...plan.pools.filter((pool) => pool.server === server.name).flatMap(({ setup }) => setup),
  ];
  if (!server.kerberos || !ops.some(({ mechanism }) => isKerberos(mechanism))) return undefined;
  const { kdcFault } = await import('@charge/auth');
  const permits = (host: string, address: string): boolean => allowed.permits(host, address);
  const faults = await Promise.all(
    server.hosts.map(({ host }) => {
      const serverHost = server.protocol === 'ldapi' ? 'localhost' : host;
      return kdcFault({ settings: server.kerberos!, serverHost, permits }, server);
    }),
  );
  return faults.every(Boolean) ? `Server "${server.name}" needs Kerberos tickets: ${faults[0]}.` : undefined;
}

export async function checkServer({ plan, server, probe, allowed, warnings }: ServerCheck<Connection>): Promise<2 | 3> {
  const kdcFault = await checkKdc(plan, server, allowed);
  if (kdcFault) throw new NotReadyError(kdcFault);
  return server.version !== 'auto' ? server.version : probe ? chooseVersion(server, probe, warnings) : 3;
}
