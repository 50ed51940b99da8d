// Whether one trial held, from its report and from those of the light runs that came before any overload.
import { isAwaited, mayComeFromLoad, outcomeOf, type Plan } from '@charge/plan';
import { overallOf, windowOf, type CapacityTrial, type OperationRow, type Report } from '@charge/report';
import {
  emptyShareOf,
  failuresOf,
  formatShare,
  limitOf,
  shareGrowth,
  sumOfShares,
  TOLERANCES,
  type Finding,
} from '@charge/report/collect';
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
    return sumOfShares(rows);
  };
  const hasNewFailures = overallOf(report).ok === 0 && overallOf(before).ok > 0;
  return hasNewFailures || shareGrowth(slowShareOf(before), slowShareOf(report)) > standardErrors;
}

/** A lower rate would not fix a wrong password, or an error that is as common in the probe and in a lighter trial. */
export function causeOtherThanLoad(plan: Plan, first: Report, ...lighter: Report[]): string | undefined {
  const bounds = plan.thresholds.filter(({ metric }) => metric === 'errors').map(({ expression }) => expression);
  const areAllowed =
    bounds.length > 0 && first.thresholds.every((one) => one.passed || !bounds.includes(one.expression));
  // A withheld login only follows from a refusal, which names the cause.
  const [error] = failuresOf(first).sort((a, b) => Number(a.result === 'notSent') - Number(b.result === 'notSent'));
  if (!error || (areAllowed && !first.sequences.some(({ lostThreads }) => lostThreads))) return;
  const { label, result, message, hint } = error;
  const shareIn = (report: Report) => ({
    part: failuresOf(report).find((one) => one.result === result)?.count ?? 0,
    whole: report.totals.count,
  });
  const ignoresRate =
    lighter.length > 1 &&
    shareIn(lighter[1]).part > 0 &&
    lighter.every((one) => shareGrowth(shareIn(one), shareIn(first)) < standardErrors);
  if (mayComeFromLoad(result, message) && !(ignoresRate && outcomeOf(result, message) === 'unexplained')) return;
  const fact = `${label} failed with ${result}${message ? ` (${message})` : ''}.${hint ? ` ${hint}` : ''}`;
  return `The plan fails for a reason that is not load: ${fact} Fix that first: \`charge trace\` shows the request and its answer.`;
}

/** For each row: the share of its answers that were empty, beyond that under light load. */
function emptinessOf(report: Report, plan: Plan, light: Report[]) {
  return report.operations.map((row) => {
    const [now, before] = [
      emptyShareOf(row, plan),
      sumOfShares(rowsLike(row, light).map((one) => emptyShareOf(one, plan))),
    ];
    const seen = `${formatShare(now)} of the answers to "${row.label}" were empty, against ${formatShare(before)} under light load`;
    const excess = now.part / now.whole - before.part / before.whole || 0;
    return { seq: row.seq, seen, excess, grew: shareGrowth(before, now) > standardErrors };
  });
}

export function judgeTrial(report: Report, plan: Plan, light: Report[], offered: number, plannedMs: number): Judged {
  const overall = overallOf(report);
  const stop = report.events.find(({ kind }) => kind === 'stopped');
  const emptiness = emptinessOf(report, plan, light);
  const emptied = emptiness.find(({ grew }) => grew);
  const scheduled = report.sequences.filter(({ targetPerSecond }) => targetPerSecond !== null);
  const short = scheduled.filter(({ backlog }) => backlog);
  const passed = report.status === 'passed' && !stop && !emptied && short.length === 0;
  const findings = (short.length > 0 ? short : scheduled).map((seq) => limitOf(seq, report));
  if (emptied && short.length === 0) findings.fill({ limitedBy: 'server', seen: emptied.seen });
  const finding = passed ? undefined : (findings.find(({ limitedBy }) => limitedBy !== 'server') ?? findings[0]);

  // An overload changes the mix of the seqs, so each counts by the time that it takes the server.
  const work = scheduled.map((seq) => {
    const index = report.sequences.indexOf(seq);
    const costMs = light[0]?.sequences[index].serviceMs?.mean || 1;
    // A server may have given way only in the last seconds of a long trial.
    const last = report.timeline
      .filter((at) => stop && at.startMs + at.durationMs <= windowOf(seq).toMs)
      .slice(-worseningSeconds);
    const lastRate = (1000 * sumOf(last, (at) => at.sequences[index].iterations)) / sumOf(last, (at) => at.durationMs);
    const empty = Math.max(0, ...emptiness.map((row) => (row.seq === seq.name ? row.excess : 0)));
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
  return { offered, passed, plannedMs, throughput, isOverloaded, isClean: !overall.failed, trial, report, finding };
}
