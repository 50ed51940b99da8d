import { AdminClientError, type AdminClient } from '@charge/ldap/admin';
import { isClientSide, RESULT } from '@charge/ldap/syntax';
import { serverNamed, type Monitor, type Plan } from '@charge/plan';
import { onAbort } from '@charge/util/abort';
import { findFigureReader, isActiveDirectory, type FigureReader, type Figures } from './monitor-figures.ts';
import { repeat, type ObserverContext } from './observer.ts';
import { refusesAccount } from './password-guard.ts';

const HIDDEN: number[] = [RESULT.noSuchObject, RESULT.insufficientAccessRights, RESULT.noSuchAttribute];

function ratePerSecond(earlier: Figures | undefined, later: Figures): number | null {
  if (!earlier || earlier.completed === null || later.completed === null) return null;
  // A counter that went down belongs to a server that started again.
  if (later.completed < earlier.completed) return null;
  const others = Math.max(0, later.completed - earlier.completed - later.cost);
  return (1000 * others) / (later.completedAt - earlier.completedAt);
}

function unreadable(server: string, cause: string): { code: string; message: string } {
  return { code: 'monitorUnreadable', message: `cn=Monitor of server "${server}" could not be read: ${cause}` };
}

const HAS_NO_MONITOR =
  'it is Active Directory, which has no monitor. Remove <monitor>, and read the NTDS performance counters on the domain controller';

interface MonitoredHost {
  /** As its readings name it. */
  server: string;
  client: AdminClient;
  /** For the root DSE, which tells what kind of server it is even when the monitor's bind is refused. */
  anonymous: AdminClient;
}

async function watchHost(
  { server, client, anonymous }: MonitoredHost,
  everyMs: number,
  context: ObserverContext,
): Promise<void> {
  const { sink, stopping } = context;
  let read: FigureReader | undefined;
  let earlier: Figures | undefined;
  let hasAnswered = false;
  let hasWarned = false;
  let isRefused = false;
  const warn = (cause: string): void => {
    if (!hasWarned) sink.warn(unreadable(server, cause));
    hasWarned = true;
  };

  onAbort(stopping, () => [client, anonymous].forEach((one) => one.close()));
  await repeat(everyMs, stopping, async () => {
    if (isRefused) return;
    try {
      read ??= await findFigureReader(client);
      const figures = await read(client);
      const { connections, completed, waiting, busyThreads } = figures;
      if ([connections, completed, waiting, busyThreads].every((figure) => figure === null)) {
        throw new AdminClientError(RESULT.noSuchAttribute, 'it shows no figures');
      }
      sink.reading({ server, connections, completedPerSecond: ratePerSecond(earlier, figures), waiting, busyThreads });
      earlier = figures;
      hasAnswered = true;
    } catch (error) {
      earlier = undefined;
      if (stopping.aborted) return;
      const { result, message } = error as AdminClientError;
      // Trying a wrong password every second could lock the account.
      isRefused = refusesAccount(error);
      if (!hasAnswered && !hasWarned && !isClientSide(result)) {
        const hasNoMonitor = await isActiveDirectory(anonymous);
        anonymous.close();
        isRefused ||= hasNoMonitor;
        if (hasNoMonitor) return warn(HAS_NO_MONITOR);
      }
      warn(HIDDEN.includes(result) ? `${message}. Is it enabled, and may the monitor's dn read it?` : message);
    }
  });
  if (!hasAnswered) warn('the run ended before its first answer');
}

/** Reads each host of the monitor's server until the load ends. What cannot be read is a warning, once per host. */
export async function watchMonitor(plan: Plan, monitor: Monitor, context: ObserverContext): Promise<void> {
  const clients = context.clientsTo(monitor.server, monitor);
  for (const cause of context.unusableHosts(monitor.server)) context.sink.warn(unreadable(monitor.server, cause));
  const hasSeveralHosts = serverNamed(plan, monitor.server).hosts.length > 1 || clients.length > 1;
  const anonymous = context.clientsTo(monitor.server);
  await Promise.all(
    clients.map(({ hostName, client }, index) => {
      const server = hasSeveralHosts ? `${monitor.server} ${hostName}` : monitor.server;
      return watchHost({ server, client, anonymous: anonymous[index].client }, monitor.everyMs, context);
    }),
  );
}
