import { countsInOverall, countsInTotals, rowsOf, type Plan, type RowKey, type Warning } from '@charge/plan';
import { countsOf, DeltaSum, INTERVAL_MS, RUN_COUNTERS, summarize, type Delta } from '@charge/shared/metrics';
import { sumOf } from '@charge/util';
import { downtimeDoubt, markDoubt, thresholdDoubts } from '../judge/doubts.ts';
import { nameLimits } from '../judge/limit.ts';
import { judge, rateOf } from '../judge/measure.ts';
import { emptinessDoubts, leftOutDoubt, starvationDoubt } from '../judge/missing.ts';
import { coveredMs } from '../judge/rates.ts';
import { verdictOf, type Verdict } from '../judge/verdict.ts';
import { describeLoss, figureWarnings, saturationWarning } from '../judge/warnings.ts';
import type { Progress } from '../model/progress.ts';
import { REPORT_FORMAT_VERSION } from '../model/report.ts';
import type { AgentRow, Counts, OperationRow, Report, RunEvent, SequenceRow, TimelinePoint } from '../model/report.ts';
import { AgentLoad } from './agent-load.ts';
import { planInfo } from './empty-report.ts';
import { errorRows, hostRows, loadEvents, poolRows, slowRequests } from './lists.ts';
import { Reconnects } from './reconnects.ts';
import { tablesOf, type Tables } from './tables.ts';
import { Timeline } from './timeline.ts';
import { UsualTimes } from './usual-times.ts';

/** A setup may send its requests this long before the run's clock starts. */
const MOST_SETUP_MS = 86_400_000;
const MOST_ERROR_NAMES = 256;

/** What the controller knows of a run beside its metrics. */
export interface RunFacts {
  id: string;
  name?: string;
  seed: number;
  startedAt: Date;
  /** A run that would pass with doubts is incomplete. */
  strict?: boolean;
  /** In the order of the numbers given to `add`. */
  agents: Pick<AgentRow, 'name' | 'state' | 'workers' | 'threads' | 'lost'>[];
  /** Set when the run was ended early, or has not ended: it then replaces the verdict of the figures. */
  ending?: Verdict;
  /** When and why its load was ended early. */
  stop?: { atMs: number; message: string };
}

function countsIn(rows: OperationRow[]): Counts {
  const [count, failed] = [sumOf(rows, (row) => row.count), sumOf(rows, (row) => row.failed)];
  return { count, ok: count - failed, failed };
}

function overallIn({ operations, sequences }: Tables): Report['overall'] {
  const rows = operations.filter(countsInOverall);
  return {
    ...countsIn(rows),
    perSecond: rateOf(rows, sequences),
    latencyMs: summarize(...rows.map(({ histograms }) => histograms.latency)),
    serviceMs: summarize(...rows.map(({ histograms }) => histograms.service ?? histograms.latency)),
  };
}

function controllerEvents({ agents, stop }: RunFacts): RunEvent[] {
  const events = agents.flatMap(({ name, lost }): RunEvent[] =>
    lost ? [{ atMs: lost.atMs, kind: 'agentLost', message: `Agent ${name} was lost: ${lost.reason}` }] : [],
  );
  return stop ? [...events, { atMs: stop.atMs, kind: 'stopped', message: stop.message }] : events;
}

/** Adds up a run's deltas, and turns them into its report. */
export class Collector {
  readonly timeline: Timeline;
  readonly seen: Pick<Progress, 'count' | 'failed' | 'commonestError'> = { count: 0, failed: 0 };
  readonly #plan: Plan;
  readonly #planInfo: Report['plan'];
  readonly #keys: RowKey[];
  readonly #sum = new DeltaSum();
  readonly #usual = new UsualTimes();
  readonly #reconnects = new Reconnects();
  readonly #okBeforeStart: number[] = [];
  readonly #failures = new Map<string, number>();
  readonly #agents: { load: AgentLoad; count: number; unbinds: number }[];

  /** `info` must be given for a plan whose lists have been left out. */
  constructor(plan: Plan, agents: number, info = planInfo(plan)) {
    this.#plan = plan;
    this.#planInfo = info;
    this.#keys = rowsOf(plan);
    this.timeline = new Timeline(plan, this.#keys);
    this.#agents = Array.from({ length: agents }, () => ({ load: new AgentLoad(), count: 0, unbinds: 0 }));
    this.warn(plan.warnings);
  }

  /** Whether the delta names only rows and seqs that this plan has, and no time after `latestMs`. */
  fits({ interval, rows, errors, slowest, seqs, positions }: Delta, latestMs: number): boolean {
    return (
      interval * INTERVAL_MS <= latestMs &&
      seqs.every(({ endMs, loadEndMs }) => Math.max(endMs, loadEndMs) <= latestMs) &&
      slowest.every(({ atMs }) => Math.abs(atMs) <= latestMs + MOST_SETUP_MS) &&
      [...rows, ...errors, ...slowest].every(({ row }) => row < this.#keys.length) &&
      [...seqs, ...positions].every(({ seq }) => seq < this.#plan.seqs.length)
    );
  }

  add(agent: number, delta: Delta): void {
    this.#sum.add({ ...delta, slowest: delta.slowest.map((request) => ({ ...request, agent: String(agent) })) });
    if (!delta.beforeStart) this.timeline.add(delta);
    this.#agents[agent].load.add(delta);
    this.#reconnects.add(delta);
    for (const part of delta.rows) {
      const { row, warmup, count, failed } = part;
      this.#usual.add(part);
      if (delta.beforeStart && !warmup) this.#okBeforeStart[row] = (this.#okBeforeStart[row] ?? 0) + count - failed;
      if (!warmup && countsInTotals(this.#keys[row])) this.#agents[agent].count += count;
      if (!warmup && countsInTotals(this.#keys[row]) && !countsInOverall(this.#keys[row]))
        this.#agents[agent].unbinds += count;
      if (!countsInOverall(this.#keys[row])) continue;
      this.seen.count += count;
      this.seen.failed += failed;
    }
    this.#noteFailures(delta);
  }

  warn(warnings: Warning[]): void {
    this.#sum.add({ warnings });
  }

  tables(totals = this.#sum.total()): Tables {
    const stalls = this.#agents.flatMap(({ load }) => load.stalls);
    return tablesOf({
      plan: this.#plan,
      keys: this.#keys,
      totals,
      okBeforeStart: this.#okBeforeStart,
      usual: this.#usual,
      stalls,
    });
  }

  report(facts: RunFacts): Report {
    const plan = this.#plan;
    const sum = this.#sum.total();
    const tables = this.tables(sum);
    const { durationMs, downtimeMs, operations, sequences, observed } = tables;
    const agents = facts.agents.map((agent, index): AgentRow => {
      const { load, ...counts } = this.#agents[index];
      return { ...agent, ...counts, ...load.figures(agent.lost?.atMs ?? durationMs) };
    });
    const losses = agents.filter(({ lost }) => lost).map(describeLoss);
    const thresholds = plan.thresholds.map((threshold) => judge(threshold, tables));
    const timeline = this.#points(tables, thresholds);
    const names = agents.map(({ name }) => name);
    const observations = {
      plan: this.#planInfo,
      totals: countsIn(operations.filter(countsInTotals)),
      overall: overallIn(tables),
      downtimeMs,
      operations,
      sequences,
      agents,
      hosts: hostRows(sum.hosts),
      ...(sum.kdcs.length > 0 && { kdcs: hostRows(sum.kdcs) }),
      pools: poolRows(plan, sum),
      ...countsOf(RUN_COUNTERS, sum),
      failovers: sumOf(sum.failovers, (failover) => failover.count),
      errors: errorRows(plan, sum, this.#keys),
      slowest: slowRequests(sum, this.#keys, facts.startedAt, names),
      thresholds,
      warnings: sum.warnings,
    };
    // A lost agent's share is missing or late, which says nothing of the server.
    const shortfalls = losses.length > 0 ? new Map<SequenceRow, string>() : nameLimits(observations);
    const stalledMs = coveredMs(this.#agents.flatMap(({ load }) => load.stalls));
    const warnings = [
      ...losses.map((message) => ({ code: 'agentLost', message })),
      ...saturationWarning(names.map((name, index) => ({ name, how: this.#agents[index].load.saturation() }))),
      ...[...shortfalls.values()].map((message) => ({ code: 'rateNotReached', message })),
      ...observed.flatMap((seq) => [...downtimeDoubt(seq), ...starvationDoubt(seq, plan, sum.hosts, stalledMs)]),
      ...plan.seqs.flatMap(leftOutDoubt),
      ...emptinessDoubts(plan, { operations, timeline }),
      ...figureWarnings(plan, tables, sum),
      ...thresholdDoubts(plan.thresholds, thresholds, tables, observed),
      ...sum.warnings,
    ];
    const figures = { ...observations, warnings: warnings.map(markDoubt) };
    const verdict: Verdict =
      losses.length > 0 && facts.ending?.status !== 'cancelled'
        ? { status: 'incomplete', reason: losses.slice(0, 3).join(' ') }
        : verdictOf(figures, { thresholds: plan.thresholds, shortfalls, strict: facts.strict, ending: facts.ending });
    return {
      formatVersion: REPORT_FORMAT_VERSION,
      id: facts.id,
      ...(facts.name !== undefined && { name: facts.name }),
      ...verdict,
      seed: facts.seed,
      startedAt: facts.startedAt.toISOString(),
      durationMs,
      ...figures,
      events: [
        ...loadEvents(plan, sum, tables),
        ...this.#reconnects.events(sum.failovers, durationMs),
        ...controllerEvents(facts),
      ].sort((a, b) => a.atMs - b.atMs),
      timeline,
    };
  }

  #noteFailures({ errors }: Delta): void {
    const failures = this.#failures;
    for (const { row, result: name, count } of errors) {
      if (!countsInOverall(this.#keys[row]) || (!failures.has(name) && failures.size >= MOST_ERROR_NAMES)) continue;
      const sum = (failures.get(name) ?? 0) + count;
      if (sum > (failures.get(this.seen.commonestError ?? name) ?? 0)) this.seen.commonestError = name;
      failures.set(name, sum);
    }
  }

  #points({ durationMs, rowIndexes }: Tables, thresholds: Report['thresholds']): TimelinePoint[] {
    const shownAt = new Map(rowIndexes.map((row, index) => [row, index]));
    return this.timeline.points(durationMs, thresholds).map((point) => ({
      ...point,
      rows: point.rows.map((figures) => ({ ...figures, row: shownAt.get(figures.row) as number })),
    }));
  }
}
