// Whether one trial held, from its report and from those of the light runs that came before any overload.
import { isAwaited, type Plan } from '@charge/plan';
import { overallOf, windowOf, type CapacityTrial, type OperationRow, type Report } from '@charge/report';
import { emptyShareOf, formatShare, limitOf, shareGrowth, TOLERANCES, type Finding } from '@charge/report/collect';
import { withMerged } from '@charge/shared/metrics';
import { sumOf } from '@charge/util';
import type { Tried } from './rate-search.ts';

const { standardErrors, clearly, timerMs, worseningSeconds } = TOLERANCES;

export interface Judged extends Tried {
  trial: CapacityTrial;
  report: Report;
  /** No operation failed, so its throughput is a rate that the server can serve. */
  isClean: boolean;
  /** Of a trial that did not hold. */
  finding?: Finding;
}

export const rowsLike = (row: OperationRow, reports: Report[]): OperationRow[] =>
  reports.flatMap(({ operations }) => operations.filter(({ seq, label }) => seq === row.seq && label === row.label));

/** Whether more of its answers took clearly longer than usual in `before` than chance explains. */
export function isSlowerThan(before: Report, report: Report): boolean {
  const slowShareOf = (one: Report) => {
    const rows = one.operations.filter(isAwaited).map((row) => {
      const usualMs = rowsLike(row, [before])[0]?.serviceMs?.p50 ?? Infinity;
      const slowMs = Math.max(clearly ** 2 * usualMs, usualMs + timerMs);
      const times = row.histograms.service ?? row.histograms.latency;
      return { part: withMerged([times], (merged) => merged.countAboveMs(slowMs)), whole: times.count };
    });
    return { part: sumOf(rows, ({ part }) => part), whole: sumOf(rows, ({ whole }) => whole) };
  };
  const hasNewFailures = overallOf(report).ok === 0 && overallOf(before).ok > 0;
  return hasNewFailures || shareGrowth(slowShareOf(before), slowShareOf(report)) > standardErrors;
}

export function judgeTrial(report: Report, plan: Plan, light: Report[], offered: number, plannedMs: number): Judged {
  const overall = overallOf(report);
  const stop = report.events.find(({ kind }) => kind === 'stopped');
  const emptiness = report.operations.map((row) => {
    const before = rowsLike(row, light).map((one) => emptyShareOf(one, plan));
    const usual = { part: sumOf(before, ({ part }) => part), whole: sumOf(before, ({ whole }) => whole) };
    const now = emptyShareOf(row, plan);
    const seen = `${formatShare(now)} of the answers to "${row.label}" were empty, against ${formatShare(usual)} under light load`;
    return {
      row,
      seen,
      excess: now.part / now.whole - usual.part / usual.whole || 0,
      grew: shareGrowth(usual, now) > standardErrors,
    };
  });
  const emptied = emptiness.find(({ grew }) => grew);
  const scheduled = report.sequences.filter(({ targetPerSecond }) => targetPerSecond !== null);
  const short = scheduled.filter(({ backlog }) => backlog);
  const passed = report.status === 'passed' && !stop && !emptied && short.length === 0;
  const findings = (short.length > 0 ? short : scheduled).map((seq) => limitOf(seq, report));
  const finding: Finding | undefined =
    emptied && short.length === 0
      ? { limitedBy: 'server', seen: emptied.seen }
      : (findings.find(({ limitedBy }) => limitedBy !== 'server') ?? findings[0]);

  // An overload changes the mix of the seqs, so each counts by the time that it takes the server.
  const work = scheduled.map((seq) => {
    const index = report.sequences.indexOf(seq);
    const costMs = light[0]?.sequences[index].serviceMs?.mean || 1;
    // A server may have given way only in the last seconds of a long trial.
    const last = report.timeline
      .filter((at) => stop && at.startMs + at.durationMs <= windowOf(seq).toMs)
      .slice(-worseningSeconds);
    const lastRate = (1000 * sumOf(last, (at) => at.sequences[index].iterations)) / sumOf(last, (at) => at.durationMs);
    const empty = Math.max(0, ...emptiness.map(({ row, excess }) => (row.seq === seq.name ? excess : 0)));
    const done = Math.min(seq.okPerSecond ?? 0, seq.backlog && lastRate >= 0 ? lastRate : Infinity) * (1 - empty);
    return { done: costMs * done, asked: costMs * ((seq.backlog ? seq.targetPerSecond : seq.offeredPerSecond) ?? 0) };
  });
  const throughput = (offered * sumOf(work, ({ done }) => done)) / sumOf(work, ({ asked }) => asked) || 0;
  const shortfall = report.warnings.find(({ code }) => code === 'rateNotReached')?.message;
  const reason =
    report.status === 'passed' ? (shortfall ?? (emptied && `${emptied.seen}.`) ?? stop?.message) : report.reason;
  const trial: CapacityTrial = {
    runId: report.id,
    offered,
    achieved: sumOf(scheduled, (seq) => seq.perSecond),
    p50Ms: overall.latencyMs?.p50 ?? null,
    p99Ms: overall.latencyMs?.p99 ?? null,
    errorPercent: overall.count > 0 ? (100 * overall.failed) / overall.count : 0,
    unstarted: sumOf(report.sequences, (seq) => seq.unstarted),
    durationMs: Math.round(Math.max(0, ...scheduled.map(({ durationMs }) => durationMs))),
    passed,
    confirmation: false,
    // Advice to run a search has no place within one.
    ...(!passed && {
      limitedBy: finding?.limitedBy ?? 'unknown',
      reason: reason?.replace(/ The (limit is unknown|\w+ w(as|ere) the limit).*/, ''),
    }),
    thresholds: report.thresholds,
  };
  const isOverloaded = !passed && throughput < (1 - TOLERANCES.shortfallShare) * offered;
  return {
    offered,
    passed,
    plannedMs,
    throughput,
    isOverloaded,
    isClean: overall.failed === 0,
    trial,
    report,
    ...(!passed && { finding }),
  };
}
