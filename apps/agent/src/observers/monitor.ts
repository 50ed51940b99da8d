import { AdminClientError, type AdminClient } from '@charge/ldap/client/admin-client';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import { formatHost, serverNamed, type Monitor, type Plan } from '@charge/plan/model/plan';
import { findFigureReader, type FigureReader, type Figures } from './monitor-figures.ts';
import { onAbort, repeat, type ObserverContext } from './observer.ts';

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

async function watchHost(
  server: string,
  session: AdminClient,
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

  onAbort(stopping, () => session.close());
  await repeat(everyMs, stopping, async () => {
    if (isRefused) return;
    try {
      read ??= await findFigureReader(session);
      const figures = await read(session);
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
      isRefused = result === RESULT.invalidCredentials;
      warn(HIDDEN.includes(result) ? `${message}. Is it enabled, and may the monitor's dn read it?` : message);
    }
  });
  if (!hasAnswered) warn('the run ended before its first answer');
}

/** Reads each host of the monitor's server until the load ends. What cannot be read is a warning, once per host. */
export async function watchMonitor(plan: Plan, monitor: Monitor, context: ObserverContext): Promise<void> {
  const sessions = context.sessionsTo(monitor.server, monitor);
  if (sessions.length === 0) context.sink.warn(unreadable(monitor.server, 'this agent cannot reach it'));
  const hasSeveralHosts = serverNamed(plan, monitor.server).hosts.length > 1;
  await Promise.all(
    sessions.map(({ host, session }) => {
      const name = hasSeveralHosts ? `${monitor.server} ${formatHost(host)}` : monitor.server;
      return watchHost(name, session, monitor.everyMs, context);
    }),
  );
}
