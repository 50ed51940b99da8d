// A run's summed deltas as the report's lists of errors, hosts, pools, slow requests and events.
import { countsInOverall, protocolOf, serverNamed, type Plan, type RowKey } from '@charge/plan';
import type { Hint } from '@charge/plan/protocol';
import { EMPTY_HISTOGRAM, summarize, type HostDelta, type Totals } from '@charge/shared/metrics';
import { counted, threeDigits } from '@charge/util';
import { opsOfRow } from '../judge/warnings.ts';
import type { ErrorRow, HostRow, PoolRow, RunEvent, SlowRequest } from '../model/report.ts';
import type { Tables } from './tables.ts';

const MOST_DOWNTIME_EVENTS = 500;

const NO_ANSWER: Hint = {
  result: 'timeout',
  message: /^no answer/,
  text: "No answer came in time. The server's log shows whether it was slow, or never received the request.",
};

function hintFor(
  plan: Plan,
  key: RowKey,
  { result, message }: Totals['errors'][0],
  hasSucceeded: boolean,
): string | undefined {
  const server = serverNamed(plan, key.server);
  return [...(protocolOf(server).hints ?? []), NO_ANSWER].find(
    (hint) =>
      hint.result === result &&
      (hint.type ?? key.type) === key.type &&
      (hint.message?.test(message) ?? true) &&
      (hint.when?.({ server, ops: opsOfRow(key, plan), hasSucceeded }) ?? true),
  )?.text;
}

export function errorRows(plan: Plan, { errors, rows }: Totals, keys: RowKey[]): ErrorRow[] {
  const succeeded = new Set(
    rows.flatMap(({ row, count, failed }) => (count > failed && countsInOverall(keys[row]) ? keys[row].server : [])),
  );
  return errors
    .map((error): ErrorRow => {
      const { row, result, ...rest } = error;
      const { seq, label, server } = keys[row];
      const hint = hintFor(plan, keys[row], error, succeeded.has(server));
      return { seq, label, result, ...rest, ...(hint && { hint }) };
    })
    .sort((a, b) => b.count - a.count);
}

export function hostRows(hosts: HostDelta[]): HostRow[] {
  return hosts.map(({ latency, ...host }) => ({ ...host, latencyMs: summarize(latency) }));
}

export function poolRows(plan: Plan, totals: Totals): PoolRow[] {
  return plan.pools.map(({ name, server, size }) => {
    const wait = totals.pools.find(({ pool }) => pool === name)?.wait ?? EMPTY_HISTOGRAM;
    return { name, server, size, count: wait.count, waitMs: summarize(wait) };
  });
}

/** `agents` are the names of the run's agents. A request's `agent` is an index into them, as text. */
export function slowRequests({ slowest }: Totals, keys: RowKey[], startedAt: Date, agents: string[]): SlowRequest[] {
  const rounded = (milliseconds: number): number => Math.round(1000 * milliseconds) / 1000;
  return slowest
    .toSorted((a, b) => a.row - b.row)
    .map(({ row, atMs, serviceMs, latencyMs, request, result, host, agent }) => ({
      seq: keys[row].seq,
      label: keys[row].label,
      serviceMs: rounded(serviceMs),
      latencyMs: rounded(latencyMs),
      atMs: rounded(atMs),
      time: new Date(startedAt.getTime() + atMs).toISOString(),
      request,
      result,
      host,
      agent: agents[Number(agent)],
    }));
}

/** What the deltas show to have happened on the way. */
export function loadEvents(plan: Plan, { failovers }: Totals, { durationMs, observed }: Tables): RunEvent[] {
  const warmupEnds = plan.seqs
    .filter(({ warmupMs }) => warmupMs > 0)
    .map(({ startMs = 0, warmupMs }) => startMs + warmupMs);
  const downtimes = observed.flatMap(({ row, downtime }) =>
    downtime.map(({ fromMs, toMs }): RunEvent => {
      const message = `Seq "${row.name}" got no ok answer for ${threeDigits((toMs - fromMs) / 1000)} s`;
      return { atMs: fromMs, kind: 'downtime', seq: row.name, durationMs: toMs - fromMs, message };
    }),
  );
  return [
    ...[...new Set(warmupEnds)]
      .filter((atMs) => atMs <= durationMs)
      .map((atMs): RunEvent => ({ atMs, kind: 'warmupEnd', message: 'The warm-up ended' })),
    ...failovers.map(({ atMs, server, from, to, count }): RunEvent => {
      const message = `${counted(count, 'connection')} to server "${server}" moved from ${from} to ${to}`;
      return { atMs, kind: 'failover', message };
    }),
    ...downtimes.slice(0, MOST_DOWNTIME_EVENTS),
  ];
}
