// Where OpenLDAP and 389 DS publish their figures. The reader's own connection, thread and searches are taken off.
import { AdminClientError, type AdminClient } from '@charge/ldap/admin';
import { RESULT } from '@charge/ldap/syntax';
import type { Entry } from 'ldapts';

export interface Figures {
  connections: number | null;
  /** Since the server started, the reader's own included, and when it said so. */
  completed: number | null;
  completedAt: number;
  /** How many operations it took to read these. */
  cost: number;
  waiting: number | null;
  busyThreads: number | null;
}

export type FigureReader = (client: AdminClient) => Promise<Figures>;

async function read(client: AdminClient, dn: string, attributes: string[], filter?: string): Promise<Entry[]> {
  const scope = filter ? 'one' : 'base';
  return (await client.request((ldap) => ldap.search(dn, { scope, filter, attributes }))).searchEntries;
}

function numberIn(entry: Entry | undefined, attribute: string): number | null {
  const value = Object.entries(entry ?? {}).find(([name]) => name.toLowerCase() === attribute.toLowerCase())?.[1];
  return typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : null;
}

const withoutOwn = (count: number | null): number | null => (count === null ? null : Math.max(0, count - 1));

// Three narrow searches, since one over the subtree would make slapd build an entry for every open connection.
const readOpenLdap: FigureReader = async (client) => {
  const [operations] = await read(client, 'cn=Operations,cn=Monitor', ['monitorOpCompleted']);
  const completedAt = performance.now();
  const [current] = await read(client, 'cn=Current,cn=Connections,cn=Monitor', ['monitorCounter']);
  const threads = await read(client, 'cn=Threads,cn=Monitor', ['monitoredInfo'], '(|(cn=Active)(cn=Pending))');
  const threadCount = (state: string): number | null =>
    numberIn(
      threads.find(({ dn }) => dn.toLowerCase().startsWith(`cn=${state},`)),
      'monitoredInfo',
    );
  return {
    connections: withoutOwn(numberIn(current, 'monitorCounter')),
    completed: numberIn(operations, 'monitorOpCompleted'),
    completedAt,
    cost: 3,
    waiting: threadCount('pending'),
    busyThreads: withoutOwn(threadCount('active')),
  };
};

const DS389_COUNTERS = ['currentConnections', 'opsCompleted', 'readWaiters', 'currentWorkQueue', 'currentBusyWorkers'];

const read389: FigureReader = async (client) => {
  const [entry] = await read(client, 'cn=monitor', DS389_COUNTERS);
  return {
    connections: withoutOwn(numberIn(entry, 'currentConnections')),
    completed: numberIn(entry, 'opsCompleted'),
    completedAt: performance.now(),
    cost: 1,
    // Only newer versions publish their work queue and their busy workers.
    waiting: numberIn(entry, 'currentWorkQueue') ?? numberIn(entry, 'readWaiters'),
    // Nothing else will do: `threads` counts idle ones, and opsInitiated less opsCompleted counts queued operations.
    busyThreads: withoutOwn(numberIn(entry, 'currentBusyWorkers')),
  };
};

/** In the root DSE's supportedCapabilities: Active Directory, and its Lightweight Directory Services (MS-ADTS, 3.1.1.3.4.3). */
const ACTIVE_DIRECTORY = ['1.2.840.113556.1.4.800', '1.2.840.113556.1.4.1851'];

/** Anyone may read the root DSE of Active Directory, so this needs no bind. */
export async function isActiveDirectory(client: AdminClient): Promise<boolean> {
  const [root] = await read(client, '', ['supportedCapabilities']).catch(() => []);
  return Object.values(root ?? {})
    .flat()
    .some((value) => ACTIVE_DIRECTORY.includes(String(value)));
}

export async function findFigureReader(client: AdminClient): Promise<FigureReader> {
  const [entry] = await read(client, 'cn=Monitor', ['objectClass', 'opsCompleted']);
  if (numberIn(entry, 'opsCompleted') !== null) return read389;
  if (/monitorServer/i.test(String(entry?.objectClass))) return readOpenLdap;
  throw new AdminClientError(RESULT.noSuchAttribute, "it shows neither OpenLDAP's figures nor those of 389 DS");
}
