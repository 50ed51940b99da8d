// Which rows and hosts took the server's time at the limit, and which slowed most.
import { formatMs, isAwaited } from '@charge/plan';
import type { CapacityCost, OperationRow, Report } from '@charge/report';
import { TOLERANCES } from '@charge/report/collect';
import { formatPercent, sumOf } from '@charge/util';
import { rowsLike } from './judge-trial.ts';
import type { TrialRunner } from './trial-runner.ts';

type Part = Pick<CapacityCost, 'name' | 'lightMs' | 'limitMs'> & { count: number };

function partOf(name: string, count: number, [limitMs = 0, ...lightTimes]: (number | undefined)[]): Part {
  return { name, count, limitMs, lightMs: lightTimes.findLast(Boolean) ?? limitMs };
}

function costsOf(parts: Part[], timeOf: (part: Omit<Part, 'count'>) => number): CapacityCost[] {
  const timed = parts.filter(({ count }) => count > 0);
  const [requests, totalMs] = [sumOf(timed, ({ count }) => count), sumOf(timed, (one) => one.count * timeOf(one)) || 1];
  return timed
    .map(({ count, ...one }) => ({
      ...one,
      requestPercent: (100 * count) / requests,
      timePercent: (100 * count * timeOf(one)) / totalMs,
    }))
    .sort((a, b) => b.timePercent - a.timePercent);
}

export function costsAt(
  limit: Report,
  { light, sample, all }: TrialRunner,
): { rows: CapacityCost[]; hosts: CapacityCost[] } {
  const trials = all.map(({ report }) => report);
  // Connections that are kept are no part of the load.
  const isOnlyOnce = ({ type, count }: OperationRow): boolean =>
    type === 'connect' && count <= sumOf(limit.sequences, ({ threads }) => threads);
  const rows = limit.operations
    .filter((row) => isAwaited(row) && !isOnlyOnce(row))
    .map((row) => {
      // For a row that no light run sent: its quickest answer of the whole search has waited least.
      const quickestMs = Math.min(
        ...[row, ...rowsLike(row, trials)].map(({ serviceMs }) => serviceMs?.min ?? Infinity),
      );
      const [limitMs, ...lightTimes] = [row, ...rowsLike(row, [...sample, ...light])].map(
        ({ serviceMs }) => serviceMs?.mean,
      );
      const times = [limitMs, limitMs && quickestMs, ...lightTimes];
      return partOf(limit.sequences.length > 1 ? `${row.seq}/${row.label}` : row.label, row.perSecond, times);
    });
  const hosts = limit.hosts.map(({ host, count }) => {
    const times = [limit, ...light].map((report) => report.hosts.find((one) => one.host === host)?.latencyMs?.mean);
    return partOf(host, count, times);
  });
  // At the limit a cheap request waits behind costly ones, so its time says little of its cost. A host has its own queue.
  return {
    rows: costsOf(rows, (row) => Math.min(row.lightMs, row.limitMs)),
    hosts: costsOf(hosts, (host) => host.limitMs),
  };
}

/** Nothing where there is only one. Below the limit, what slowed most is only noise. */
export function describeCosts(costs: CapacityCost[], kind: 'row' | 'host', isAtLimit: boolean): string[] {
  if (costs.length < 2) return [];
  const [{ name, timePercent, requestPercent }] = costs;
  const [slowed] = costs.toSorted((a, b) => b.limitMs - b.lightMs - (a.limitMs - a.lightMs));
  return [
    `The ${kind} "${name}" took ${formatPercent(timePercent)} of the server's time, with ${formatPercent(requestPercent)} of the requests.`,
    `The ${kind} "${slowed.name}" slowed most, from ${formatMs(slowed.lightMs)} to ${formatMs(slowed.limitMs)}.`,
  ].slice(0, isAtLimit && slowed.limitMs > TOLERANCES.clearly * slowed.lightMs ? 2 : 1);
}
