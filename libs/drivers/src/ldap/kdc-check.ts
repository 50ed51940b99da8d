import { isKerberos } from '@charge/auth/config/settings';
import { opsOf, type Plan, type Server } from '@charge/plan/model/plan';
import type { AllowList } from '../common/hosts/allow-list.ts';

/** Why the load cannot get its tickets for this server, if that shows before the run. */
export async function checkKdc(plan: Plan, server: Server, allowed: AllowList): Promise<string | undefined> {
  const ops = [
    ...plan.seqs.filter((seq) => seq.server === server.name).flatMap(opsOf),
    ...plan.pools.filter((pool) => pool.server === server.name).flatMap(({ setup }) => setup),
  ];
  if (!server.kerberos || !ops.some(({ mechanism }) => isKerberos(mechanism))) return undefined;
  const { kdcFault } = await import('@charge/auth/kerberos/kdc-check');
  const permits = (host: string, address: string): boolean => allowed.permits(host, address);
  const faults = await Promise.all(
    server.hosts.map(({ host }) => {
      const serverHost = server.protocol === 'ldapi' ? 'localhost' : host;
      return kdcFault({ settings: server.kerberos!, serverHost, permits }, server);
    }),
  );
  return faults.every(Boolean) ? `Server "${server.name}" needs Kerberos tickets: ${faults[0]}.` : undefined;
}
