import { resultName } from '@charge/ldap/syntax/result-codes';
import { AgentLoad } from './agent-load.ts';
import { DeltaSum, type Totals } from '@charge/shared/metrics/delta-sum';
import { INTERVAL_MS, type Delta } from '@charge/shared/metrics/delta';
import { summarize } from '@charge/shared/metrics/histogram';
import { Timeline } from './timeline.ts';
import type { Plan } from '@charge/plan/model/plan';
import { rowsOf, countsInTotals, type RowKey } from '@charge/plan/model/rows';
import { judge, rateOf } from '../judge/measure.ts';
import { sumOf } from '@charge/util/collections';
import { planInfo } from './empty-report.ts';
import { fellBehind, limitOf } from '../judge/limit.ts';
import { REPORT_FORMAT_VERSION } from '../model/report.ts';
import type { AgentRow, ErrorRow, Report, RunEvent, TimelinePoint } from '../model/report.ts';
import type { Warning } from '@charge/plan/model/warning';
import { tablesOf, type Tables } from './tables.ts';
import { verdictOf, type Verdict } from '../judge/verdict.ts';
import { describeLoss, figureWarnings, saturationWarning } from '../judge/warnings.ts';
import { counted } from '@charge/util/wording';

/** What the controller knows of a run beside its metrics. */
export interface RunFacts {
  id: string;
  seed: number;
  startedAt: Date;
  /** In the order of the numbers given to `add`. */
  agents: Pick<AgentRow, 'name' | 'state' | 'workers' | 'threads' | 'lost'>[];
  /** Set when the run was ended early, or has not ended: it then replaces the verdict of the figures. */
  ending?: Verdict;
  stoppedAtMs?: number;
}

/** Adds up a run's deltas, and turns them into its report. */
export class Collector {
  readonly timeline: Timeline;
  /** So far, warm-up included. */
  readonly seen = { count: 0, failed: 0 };
  readonly #plan: Plan;
  readonly #planInfo: Report['plan'];
  readonly #keys: RowKey[];
  readonly #sum = new DeltaSum();
  readonly #okBeforeStart: number[] = [];
  readonly #agents: { load: AgentLoad; count: number }[];

  /** `info` must be given for a plan whose lists have been left out. */
  constructor(plan: Plan, agents: number, info = planInfo(plan)) {
    this.#plan = plan;
    this.#planInfo = info;
    this.#keys = rowsOf(plan);
    this.timeline = new Timeline(plan.seqs, this.#keys.map(countsInTotals));
    this.#agents = Array.from({ length: agents }, () => ({ load: new AgentLoad(), count: 0 }));
    this.warn(plan.warnings);
  }

  /** Whether the delta names only rows and seqs that this plan has, and no time after `latestMs`. */
  fits({ interval, rows, errors, seqs, positions }: Delta, latestMs: number): boolean {
    return (
      interval * INTERVAL_MS <= latestMs &&
      seqs.every(({ endMs }) => endMs <= latestMs) &&
      [...rows, ...errors].every(({ row }) => row < this.#keys.length) &&
      [...seqs, ...positions].every(({ seq }) => seq < this.#plan.seqs.length)
    );
  }

  add(agent: number, delta: Delta): void {
    this.#sum.add(delta);
    if (!delta.beforeStart) this.timeline.add(delta);
    this.#agents[agent].load.add(delta);
    for (const { row, warmup, count, failed } of delta.rows) {
      if (delta.beforeStart && !warmup) this.#okBeforeStart[row] = (this.#okBeforeStart[row] ?? 0) + count - failed;
      if (!countsInTotals(this.#keys[row])) continue;
      this.seen.count += count;
      this.seen.failed += failed;
      if (!warmup) this.#agents[agent].count += count;
    }
  }

  warn(warnings: Warning[]): void {
    this.#sum.add({ warnings });
  }

  tables(): Tables {
    return tablesOf(this.#plan, this.#keys, this.#sum.total(), this.#okBeforeStart);
  }

  report(facts: RunFacts): Report {
    const plan = this.#plan;
    const sum = this.#sum.total();
    const tables = tablesOf(plan, this.#keys, sum, this.#okBeforeStart);
    const { durationMs, operations, sequences } = tables;
    const timeline = this.#points(tables);
    const agents = facts.agents.map((agent, index): AgentRow => {
      const { load, count } = this.#agents[index];
      return { ...agent, count, ...load.figures(agent.lost?.atMs ?? durationMs) };
    });
    const saturated = agents.flatMap(({ name }, index) => {
      const how = this.#agents[index].load.saturation();
      return how ? [{ name, how }] : [];
    });
    const losses = agents.filter(({ lost }) => lost).map(describeLoss);
    sequences.forEach((row, index) => {
      // A lost agent's share is missing or late, which says nothing of the server.
      if (losses.length > 0 || !fellBehind(plan.seqs[index], row, timeline)) return;
      row.limitedBy = limitOf(row, { operations, sequences, agents });
    });

    const ldap = operations.filter(countsInTotals);
    const [count, failed] = [sumOf(ldap, (row) => row.count), sumOf(ldap, (row) => row.failed)];
    const totals = { count, ok: count - failed, failed };
    const thresholds = plan.thresholds.map((threshold) => judge(threshold, tables));
    const verdict: Verdict =
      losses.length > 0 && facts.ending?.status !== 'cancelled'
        ? { status: 'incomplete', reason: losses.slice(0, 3).join(' ') }
        : (facts.ending ?? verdictOf({ operations, sequences, thresholds, totals }, plan.thresholds));
    return {
      formatVersion: REPORT_FORMAT_VERSION,
      id: facts.id,
      ...verdict,
      seed: facts.seed,
      startedAt: facts.startedAt.toISOString(),
      durationMs,
      plan: this.#planInfo,
      totals,
      overall: {
        perSecond: rateOf(ldap, sequences),
        latencyMs: summarize(...ldap.map(({ histograms }) => histograms.latency)),
        serviceMs: summarize(...ldap.map(({ histograms }) => histograms.service ?? histograms.latency)),
      },
      operations,
      sequences,
      agents,
      hosts: sum.hosts,
      reconnects: sum.reconnects,
      failovers: sumOf(sum.failovers, (failover) => failover.count),
      errors: this.#errors(sum),
      thresholds,
      warnings: [
        ...losses.map((message) => ({ code: 'agentLost', message })),
        ...saturationWarning(saturated),
        ...figureWarnings(plan, tables, sum),
        ...sum.warnings,
      ],
      events: this.#events(facts, sum, durationMs),
      timeline,
    };
  }

  #points({ durationMs, rowIndexes }: Tables): TimelinePoint[] {
    const shownAt = new Map(rowIndexes.map((row, index) => [row, index]));
    return this.timeline.points(durationMs).map((point) => ({
      ...point,
      rows: point.rows.map((figures) => ({ ...figures, row: shownAt.get(figures.row) as number })),
    }));
  }

  #errors({ errors }: Totals): ErrorRow[] {
    return errors
      .map(({ row, result, ...rest }) => {
        const { seq, label } = this.#keys[row];
        return { seq, label, result: resultName(result), ...rest };
      })
      .sort((a, b) => b.count - a.count);
  }

  #events({ agents, ending, stoppedAtMs }: RunFacts, { failovers }: Totals, durationMs: number): RunEvent[] {
    const events: RunEvent[] = [];
    for (const atMs of new Set(this.#plan.seqs.map(({ warmupMs }) => warmupMs))) {
      if (atMs > 0 && atMs <= durationMs) events.push({ atMs, kind: 'warmupEnd', message: 'The warm-up ended' });
    }
    for (const { atMs, server, from, to, count } of failovers) {
      const message = `${counted(count, 'connection')} to server "${server}" moved from ${from} to ${to}`;
      events.push({ atMs, kind: 'failover', message });
    }
    for (const { name, lost } of agents) {
      if (lost) events.push({ atMs: lost.atMs, kind: 'agentLost', message: `Agent ${name} was lost: ${lost.reason}` });
    }
    if (ending && stoppedAtMs !== undefined)
      events.push({ atMs: stoppedAtMs, kind: 'stopped', message: ending.reason });
    return events.sort((a, b) => a.atMs - b.atMs);
  }
}
