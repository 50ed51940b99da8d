// What held a seq back. It reads only what a report says, so it serves runs and trials alike, and it guesses nothing.
import { CONNECT_LABEL, formatMs, mayComeFromLoad, outcomeOf } from '@charge/plan';
import { counted, formatRate, sumOf } from '@charge/util';
import type { ErrorRow, Limit, Report, SequenceRow } from '../model/report.ts';
import { TOLERANCES } from './tolerances.ts';

const { busyShare, fewestSamples, minorShare, majorShare, shortfallShare, farAboveMean, timerMs } = TOLERANCES;
const SHED = ['overloaded', 'unanswered'];

export type Observed = Pick<Report, 'plan' | 'sequences' | 'overall' | 'agents' | 'errors' | 'thresholds' | 'warnings'>;

export interface Finding {
  limitedBy: Limit;
  /** What was seen, as a clause. */
  seen: string;
  /** A trial with more threads at a higher rate can tell. */
  needsExperiment?: boolean;
}

/** A failed connection counts through the operation that needed it. The commonest result comes first. */
export function failuresOf({ errors }: Pick<Report, 'errors'>, seq?: SequenceRow): ErrorRow[] {
  const own = errors.filter((error) => error.label !== CONNECT_LABEL && error.seq === (seq?.name ?? error.seq));
  const countOf = ({ result }: ErrorRow): number => sumOf(own, (one) => (one.result === result ? one.count : 0));
  return own
    .map((error) => ({ ...error, count: countOf(error) }))
    .filter((error, at) => own.findIndex(({ result }) => result === error.result) === at)
    .sort((a, b) => b.count - a.count);
}

export function limitOf(seq: SequenceRow, report: Observed): Finding {
  const { backlog = 0, failed = 0, longestWaitMs = 0, pausedMs = 0, downtimeMs = 0, offeredPerSecond: rate = 0 } = seq;
  const { agents } = report;
  const missedTimes = report.thresholds.filter(({ passed, unit }) => !passed && unit === 'ms');
  const isSlow = backlog === 0 && missedTimes.length > 0;
  /** The delay that needs explaining. */
  const delayMs = isSlow ? Math.min(...missedTimes.map(({ actual }) => actual ?? 0)) : (1000 * backlog) / (rate || 1);
  const [failure] = isSlow
    ? []
    : failuresOf(report, seq).filter(({ count }) => count >= majorShare * (backlog + failed));
  const outcome = failure && outcomeOf(failure.result, failure.message);
  const failures = failure && `${counted(failure.count, 'request')} ended with ${failure.result}`;
  const found = (limitedBy: Limit, seen: string): Finding => ({ limitedBy, seen });

  if (report.warnings.some(({ code }) => code === 'portsExhausted' || code === 'descriptorsExhausted'))
    return found('generator', 'an agent ran out of ports or file descriptors');
  if (outcome === 'overloaded') return found('server', failures);
  const lagMs = Math.max(0, ...agents.map(({ scheduleLagMs }) => scheduleLagMs?.[isSlow ? 'p99' : 'max'] ?? 0));
  const hasWaited = longestWaitMs > minorShare * delayMs;
  const wasLate = lagMs > Math.max(timerMs, majorShare * (isSlow ? (report.overall.latencyMs?.p99 ?? 0) : delayMs));
  const busy = agents.find(({ outOfCpu }) => outOfCpu);
  // A busy agent that still sent on time may only have read its answers late, which looks like a slow server.
  if (busy) return found(hasWaited || wasLate ? 'generator' : 'unknown', `agent ${busy.name} was out of CPU`);
  if (failure && !mayComeFromLoad(failure.result, failure.message)) return found('unknown', failures);
  if (outcome === 'unanswered' || (failure && backlog === 0)) return found('server', failures);
  // A few threads that all wait for a slow answer by chance also hear nothing.
  const { max = 0, p50 = 0 } = seq.serviceMs ?? {};
  const isSilent =
    downtimeMs > majorShare * delayMs && (failed > 0 || seq.concurrency * max >= farAboveMean ** 2 * p50);
  if (isSilent) return found('server', `it gave no ok answer for ${formatMs(downtimeMs)}`);
  if (hasWaited && (rate * pausedMs) / 1000 >= seq.concurrency) {
    const needed = counted(Math.ceil((rate * pausedMs * seq.threads) / seq.concurrency / 1000), 'thread');
    return found('threads', `the plan's pauses alone keep ${needed} busy at this rate, and nb is ${seq.threads}`);
  }
  // After a stall an agent sends what it owes in one burst, which then queues at the server for about as long.
  if (wasLate) return found(isSlow ? 'generator' : 'unknown', `an agent started iterations ${formatMs(lagMs)} late`);
  const strained = agents.find((agent) => agent.saturated && agent.eventLoopPercent > 100 * busyShare ** 2);
  if (strained) return found('unknown', `agent ${strained.name} was short of CPU at times`);
  // A replay has no threads to run out of. Its requests wait only as the source's own clients would have.
  if (hasWaited && seq.replay)
    return found('server', `requests waited up to ${formatMs(longestWaitMs)} for earlier answers on their connections`);
  if (!hasWaited && backlog > 0 && backlog < Math.min(fewestSamples, minorShare * seq.iterations))
    return {
      ...found('unknown', 'so small a backlog may be a few slow answers that met by chance'),
      needsExperiment: true,
    };
  if (!hasWaited)
    return found('server', `requests left on time, and it ${isSlow ? 'answered too slowly' : 'fell behind'}`);
  const waits = `iterations waited up to ${formatMs(longestWaitMs)} for a thread or a pooled connection`;
  const seen = `${waits}, and those waited ${formatMs(seq.serviceMs?.mean ?? 0)} on average for the server`;
  return { limitedBy: 'unknown', seen, needsExperiment: true };
}

export function explainLimit({ limitedBy, seen }: Finding): string {
  return {
    server: `The server was the limit: ${seen}.`,
    generator: `The generator was the limit, so the server may hold more: ${seen}. Add workers or agents.`,
    threads: `The threads were the limit, so the server may hold more: ${seen}. Raise nb, or the size of a pool.`,
    unknown: `The limit is unknown: ${seen}.`,
  }[limitedBy];
}

/** Sets `limitedBy` on each scheduled seq that misses work. Returns the words for those that fell short of their rate. */
export function nameLimits(report: Observed): Map<SequenceRow, string> {
  const shortfalls = new Map<SequenceRow, string>();
  const { name, servers } = report.plan;
  // A plan that was made for a server's URL has no file.
  const command = `run \`charge capacity ${name.includes('.') || report.sequences.some(({ replay }) => replay) ? name : servers?.[0].urls[0]}\``;
  for (const seq of report.sequences.filter(({ targetPerSecond }) => targetPerSecond !== null)) {
    const shed = sumOf(failuresOf(report, seq), ({ result, count }) => (SHED.includes(outcomeOf(result)) ? count : 0));
    const notDone = (((seq.offeredPerSecond ?? 0) - (seq.okPerSecond ?? 0)) * seq.durationMs) / 1000;
    // A refusal that a retry made good left no work undone.
    const isShedding = Math.min(shed, seq.iterations > 0 ? notDone : Infinity) > shortfallShare * seq.iterations;
    // Threads that were lost to a wrong password explain any backlog, and that is no limit.
    if (!isShedding && (!seq.backlog || seq.lostThreads)) continue;
    const finding = limitOf(seq, { ...report, thresholds: [] });
    const experiment = finding.limitedBy === 'unknown' && command;
    if (seq.backlog || finding.limitedBy === 'server')
      Object.assign(seq, { limitedBy: finding.limitedBy }, experiment && { experiment });
    if (!seq.backlog) continue;
    const unstarted = seq.unstarted > 0 ? `, and ${counted(seq.unstarted, 'iteration')} never started` : '';
    const rates = `${formatRate(seq.perSecond)} of ${formatRate(seq.offeredPerSecond ?? 0)} a second${unstarted}`;
    const advice = experiment ? ` To find out, ${experiment}, with any --server or -D of this run.` : '';
    shortfalls.set(seq, `The rate of seq "${seq.name}" was not reached: ${rates}. ${explainLimit(finding)}${advice}`);
  }
  return shortfalls;
}
