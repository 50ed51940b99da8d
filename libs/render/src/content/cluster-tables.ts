// The tables that say who made the load, which hosts took it, and what happened on the way.
import type { AgentRow, HostRow, PoolRow, Report, RunEvent } from '@charge/report';
import { counted, percentage, sumOf } from '@charge/util';
import { formatClock } from './format.ts';
import { countCell, faultCell, msCell, numberField, percentCell, rateCell, tableOf, textField } from './table.ts';
import type { Cell, Table } from './table.ts';

function agentState({ state, saturated, lost }: AgentRow): Cell {
  if (state === 'lost') return { text: lost ? `lost at ${formatClock(lost.atMs)}` : state, tone: 'bad' };
  return saturated ? { text: 'saturated', tone: 'warn' } : { text: state };
}

function shareOf(rows: { count: number }[]): (row: { count: number }) => Cell {
  const total = sumOf(rows, ({ count }) => count);
  return ({ count }) => percentCell(percentage(count, total));
}

export function agentsTable({ agents }: Pick<Report, 'agents'>): Table {
  const withoutUnbinds = agents.map((agent) => ({ ...agent, count: agent.count - (agent.unbinds ?? 0) }));
  const byName = withoutUnbinds.toSorted((a, b) => a.name.localeCompare(b.name, 'en', { numeric: true }));
  return tableOf<AgentRow>('Agents', byName, [
    textField('agent', (agent) => agent.name),
    textField('state', agentState),
    numberField('workers', (agent) => countCell(agent.workers), true),
    numberField('threads', (agent) => countCell(agent.threads), true),
    numberField('count', (agent) => countCell(agent.count)),
    numberField('share', shareOf(byName)),
    numberField('CPU', (agent) => percentCell(agent.cpuPercent)),
    numberField('event loop', (agent) => percentCell(agent.eventLoopPercent, agent.saturated ? 'warn' : undefined)),
    agents.some(({ scheduleLagMs }) => scheduleLagMs) &&
      numberField('lag p99', (agent) => msCell(agent.scheduleLagMs?.p99 ?? null)),
  ]);
}

function tableOfHosts(title: string, hosts: HostRow[]): Table {
  return tableOf<HostRow>(title, hosts, [
    textField('server', (host) => host.server),
    textField('host', (host) => host.host),
    numberField('connections', (host) => countCell(host.connections)),
    numberField('count', (host) => countCell(host.count)),
    numberField('share', shareOf(hosts)),
    numberField('failed', (host) => faultCell(host.failed)),
    hosts.some(({ latencyMs }) => latencyMs) && numberField('p50', (host) => msCell(host.latencyMs?.p50 ?? null), true),
    hosts.some(({ latencyMs }) => latencyMs) && numberField('p99', (host) => msCell(host.latencyMs?.p99 ?? null)),
  ]);
}

/** Empty where one host took everything without a break. */
export function hostsTable({ hosts, reconnects, failovers, operations }: Report): Table {
  const interrupted = reconnects + failovers > 0;
  const table = tableOfHosts('Hosts', hosts.length > 1 || interrupted ? hosts : []);
  const notes = [
    interrupted && `${counted(reconnects, 'reconnect')}, ${counted(failovers, 'failover')}.`,
    operations.some(({ type }) => type === 'unbind') && "These counts include unbinds, as a host's log does.",
  ];
  return { ...table, note: notes.filter(Boolean).join(' ') };
}

export const kdcsTable = ({ kdcs = [] }: Report): Table => tableOfHosts('KDCs', kdcs);

export function poolsTable({ pools = [] }: Report): Table {
  const wait = (key: 'mean' | 'p50' | 'p99' | 'max') =>
    numberField<PoolRow>(`wait ${key}`, ({ waitMs }) => msCell(waitMs?.[key] ?? null), key === 'mean');
  const table = tableOf<PoolRow>('Pools', pools, [
    textField('pool', (pool) => pool.name),
    numberField('size', (pool) => countCell(pool.size)),
    numberField('count', (pool) => countCell(pool.count)),
    ...(['mean', 'p50', 'p99', 'max'] as const).map(wait),
  ]);
  return { ...table, note: "The wait is for a free connection. It is part of each operation's time." };
}

export function eventsTable({ events }: Report): Table {
  return tableOf<RunEvent>('Events', events, [
    numberField('at', ({ atMs }) => ({ text: formatClock(atMs), value: atMs })),
    textField('event', ({ message }) => message),
  ]);
}

export function monitoredServers({ timeline }: Report): string[] {
  return [...new Set(timeline.flatMap(({ monitors = [] }) => monitors.map(({ server }) => server)))];
}

export function monitorsTable(report: Report): Table {
  const readings = (server: string, key: 'connections' | 'completedPerSecond' | 'waiting' | 'busyThreads') =>
    report.timeline.flatMap(({ monitors, durationMs }) => {
      const value = monitors?.find((reading) => reading.server === server)?.[key] ?? null;
      return value === null ? [] : [{ value, durationMs }];
    });
  const peak = (found: { value: number }[]): number | null =>
    found.length > 0 ? Math.max(...found.map(({ value }) => value)) : null;
  const meanRate = (server: string): number | null => {
    const found = readings(server, 'completedPerSecond');
    const time = sumOf(found, ({ durationMs }) => durationMs);
    return time > 0 ? sumOf(found, ({ value, durationMs }) => value * durationMs) / time : null;
  };
  const table = tableOf<string>('Server monitors', monitoredServers(report), [
    textField('server', (server) => server),
    numberField('mean ops/s', (server) => rateCell(meanRate(server))),
    numberField('peak ops/s', (server) => rateCell(peak(readings(server, 'completedPerSecond')))),
    numberField('peak connections', (server) => countCell(peak(readings(server, 'connections')))),
    numberField('peak waiting', (server) => countCell(peak(readings(server, 'waiting')))),
    numberField('peak busy threads', (server) => countCell(peak(readings(server, 'busyThreads')))),
  ]);
  return { ...table, note: "The server's own figures, for all its clients, warm-up included." };
}
