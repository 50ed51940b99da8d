// Whether a seq fell short of its rate, and what held it back. A limit is named only on evidence.
import { mayComeFromLoad, opsOf, outcomeOf, peakRate, type Warning } from '@charge/plan';
import { DUE_PARTS } from '@charge/shared/metrics';
import { counted, grouped, sumOf, threeDigits } from '@charge/util';
import type { Limit, PoolRow, SequenceRow } from '../model/report.ts';
import type { GeneratorEvidence, RowEvidence, SeqEvidence } from './evidence.ts';
import { growthWithLoad, queueingOf, type Phase } from './queueing.ts';

export const ALLOWED_SHORTFALL = 0.05;
/** In a very short run, one hiccup at the window's edge is a large share, and no sign of a limit. */
const EDGE = { iterations: 1.5, ms: 60 };
/** The longest hiccup, and the part of the window that shows whether there was a backlog before it. */
const HICCUP = { ms: 250, part: Math.floor(0.7 * DUE_PARTS) };
const REFUSED_SHARE = 0.002;
/** A rate that needs fewer than this share of the threads has enough of them. */
const THREADS_FULL = 0.9;
/** A part of an iteration's time that is smaller than this share does not decide its rate. */
const MINOR_SHARE = 0.1;
/** Less than this share of the quickest connection's time is only what passed between two ops. */
const NO_CONNECT_SHARE = 0.01;
const EXPERIMENT_FACTOR = 4;

export interface Finding {
  limitedBy: Limit;
  experiment?: string;
  /** The evidence and the remedy, in whole sentences. */
  explanation: string;
}

export interface RunEvidence {
  seqs: SeqEvidence[];
  generator: GeneratorEvidence;
  pools: PoolRow[];
}

/** Whether an agent's machine had no more ports or file descriptors. */
export function lacksSockets(warnings: Warning[]): boolean {
  return warnings.some(({ code }) => code === 'portsExhausted' || code === 'descriptorsExhausted');
}

/** The share of the offered iterations that did not end within the window. */
export function shortfallOf({ offeredPerSecond = 0, perSecond, durationMs }: SequenceRow): number {
  const missing = ((offeredPerSecond - perSecond) * durationMs) / 1000;
  return missing > Math.max(EDGE.iterations, (offeredPerSecond * EDGE.ms) / 1000)
    ? 1 - perSecond / offeredPerSecond
    : 0;
}

/** A limit builds a backlog all along. A hiccup at the very end leaves the iterations before it as quick as ever. */
function isLastHiccup({ row, sum }: SeqEvidence): boolean {
  const behindMs = shortfallOf(row) * row.durationMs;
  const [count, totalMs] = sum.byDue.slice(3 * HICCUP.part);
  return behindMs <= HICCUP.ms && totalMs / count - (sum.window.quickestMs ?? 0) < behindMs / 4;
}

/** Threads whose setup was refused for its credentials explain any shortfall, and that is no limit. */
function lostThreadsToPlan({ sum }: SeqEvidence): boolean {
  return Object.keys(sum.setupFailures).some((result) => !mayComeFromLoad(result));
}

export function fellShort(seq: SeqEvidence): boolean {
  const { row, isWatching } = seq;
  if (lostThreadsToPlan(seq)) return false;
  if (row.lostThreads === row.threads) return row.targetPerSecond !== null;
  return row.unstarted > 0 || (!isWatching && shortfallOf(row) > ALLOWED_SHORTFALL && !isLastHiccup(seq));
}

/** A finding that rests on times which grew by this much. */
type Growth = Finding & { grewByMs: number };

const server = (evidence: string): Finding => ({
  limitedBy: 'server',
  explanation: `The server was the limit: ${evidence}.`,
});

const GENERATOR: Finding = {
  limitedBy: 'generator',
  explanation: 'The generator was the limit, not the server. Add workers or agents.',
};

function unknown(experiment: string): Finding {
  return {
    limitedBy: 'unknown',
    experiment,
    explanation: `This run does not show what the limit was. To find out, ${experiment}.`,
  };
}

const busyMs = ({ row }: RowEvidence): number => (row.histograms.service ?? row.histograms.latency).sum / 1000;

/** Those in which a seq's iterations spend a good part of their time. */
function majorPhases({ asking, sum }: SeqEvidence): Phase[] {
  const connects = asking.find(({ row }) => row.type === 'connect')?.row.histograms.latency;
  const connectShare = sum.connectMs / (sum.connectMs + sum.service.sum / 1000);
  const first = (time: 'serviceMs' | 'connectMs'): number[] => sum.firstIterations.map((one) => one[time]);
  const phases: Phase[] = [];
  if (!(connectShare > 1 - MINOR_SHARE))
    phases.push({ name: "an iteration's requests", firstMs: first('serviceMs'), times: sum.service });
  if (connects && connectShare > MINOR_SHARE) {
    // An iteration that found its connection open says nothing of how long connecting takes.
    const firstMs = first('connectMs').filter((ms) => ms > NO_CONNECT_SHARE * (connects.min / 1000));
    phases.push({ name: 'connecting', firstMs, times: connects });
  }
  return phases;
}

function refusal({ asking, row: seq }: SeqEvidence): Finding | undefined {
  const names = [...new Set(asking.flatMap(({ row }) => Object.keys(row.results)))].filter(
    (result) => mayComeFromLoad(result) && outcomeOf(result) !== 'unanswered',
  );
  const counts = names.map((name) =>
    sumOf(asking, ({ row }) => (row.type === 'connect' ? 0 : Math.min(row.failed, row.results[name] ?? 0))),
  );
  const refused = sumOf(counts, (count) => count);
  if (refused === 0 || refused < REFUSED_SHARE * seq.iterations) return undefined;
  return server(`it refused ${counted(refused, 'request')} (${names[counts.indexOf(Math.max(...counts))]})`);
}

/** Seqs that share a server share its queue, so the evidence may come from any of them. */
function queue(own: SeqEvidence, { seqs }: RunEvidence): Growth | undefined {
  const serversOf = ({ asking }: SeqEvidence): string[] => asking.map(({ row }) => row.server);
  const queued = [own, ...seqs]
    .filter((other) => serversOf(other).every((name) => serversOf(own).includes(name)))
    .flatMap(majorPhases)
    .find((phase) => queueingOf(phase) === 'queued');
  if (!queued) return undefined;
  const [firstMs, meanMs] = [Math.min(...queued.firstMs), queued.times.sum / queued.times.count / 1000];
  const times = `${threeDigits(firstMs)} ms at the start, and ${threeDigits(meanMs)} ms on average under load`;
  return { ...server(`${queued.name} took as little as ${times}`), grewByMs: meanMs - firstMs };
}

function slowdown({ sum }: SeqEvidence): Growth | undefined {
  const growth = growthWithLoad(sum.byConcurrency);
  if (!growth) return undefined;
  const [few, many] = [threeDigits(growth.fewMs), threeDigits(growth.manyMs)];
  const evidence = `it took ${few} ms for an iteration while few were under way, and ${many} ms while many were`;
  return { ...server(evidence), grewByMs: growth.manyMs - growth.fewMs };
}

/** The pool for whose connections a seq's iterations waited a good part of their time. */
function crowdedPool({ seq }: SeqEvidence, { pools }: RunEvidence, heldMs: number): PoolRow | undefined {
  return pools.find(
    ({ name, waitMs }) => opsOf(seq).some(({ via }) => via === name) && (waitMs?.mean ?? 0) > MINOR_SHARE * heldMs,
  );
}

/** What kept a seq that fell short from its rate. */
export function limitOf(own: SeqEvidence, run: RunEvidence): Finding {
  const { seq, row, sum, asking } = own;
  const { generator } = run;
  const refused = generator.lacksSockets ? undefined : refusal(own);
  if (refused) return refused;

  const heldMs = sum.heldMs / Math.max(1, sum.iterations);
  const behindMs = Math.max(0, 1 - row.perSecond / (row.offeredPerSecond || Infinity)) * row.durationMs;
  const wasLate =
    generator.meanLagMs > Math.max(5, heldMs / 2) || generator.longestStallMs > Math.max(EDGE.ms, behindMs / 2);
  if (generator.lacksSockets || generator.isBusy || wasLate) return GENERATOR;
  if (row.lostThreads) return server(`it did not complete the setup of ${counted(row.lostThreads, 'thread')}`);
  if (sum.iterations === 0 && !own.isWatching) return server('no iteration ended');
  if (row.downtimeMs && row.downtimeMs >= behindMs / 2)
    return server(`it gave no ok answer for ${threeDigits(row.downtimeMs / 1000)} s`);

  // Where threads spend nearly all their time in the plan's pauses, no server could free them much sooner.
  const isPausing = sum.pausedMs > (1 - MINOR_SHARE) * sum.heldMs;
  const queued = isPausing ? undefined : (queue(own, run) ?? slowdown(own));
  const mayBeOwnQueue = queued && (generator.isStrained || queued.grewByMs < generator.readWaitMs);
  if (mayBeOwnQueue) return unknown('run again with more workers or agents');
  if (queued) return queued;
  const isUnqueued =
    isPausing ||
    row.concurrency === 1 ||
    majorPhases(own).every((one) => queueingOf(one, generator.firstLagMs) === 'unqueued');
  const pool = crowdedPool(own, run, heldMs);
  if (pool && !isUnqueued)
    return unknown(`run again with size=${EXPERIMENT_FACTOR * pool.size} on the pool "${pool.name}"`);
  if (pool) {
    const explanation = `The pool "${pool.name}" was the limit: requests waited for its ${counted(pool.size, 'connection')}. Raise its size.`;
    return { limitedBy: 'threads', explanation };
  }

  // Little's law: the threads that a rate needs are the rate times the mean time for which an iteration holds one.
  const rate = Math.max(row.offeredPerSecond ?? 0, seq.stages.length > 0 || seq.rampMs > 0 ? peakRate(seq) : 0);
  const needed = (eachMs: number): number => (rate * eachMs) / 1000;
  const unusualMs =
    sumOf(asking, (one) => Math.max(0, busyMs(one) - one.usual.meanMs * one.row.count)) / Math.max(1, sum.iterations);
  const wouldUsuallyDo = needed(heldMs - unusualMs) < THREADS_FULL * row.concurrency;
  if (wouldUsuallyDo && generator.longestStallMs > behindMs / 4)
    return unknown('run again on a machine that has cores to spare');
  const timeouts = sumOf(asking, (one) => one.row.results.timeout ?? 0);
  if (wouldUsuallyDo && timeouts > 0) return server(`it left ${counted(timeouts, 'request')} unanswered`);
  if (needed(heldMs) < THREADS_FULL * row.concurrency) {
    return server(
      `there were threads enough for its mean time, but an iteration took up to ${grouped(row.serviceMs?.max ?? 0)} ms`,
    );
  }

  const threads = Math.max(row.threads + 1, Math.ceil(needed(heldMs) / seq.pipeline));
  if (wouldUsuallyDo || !isUnqueued)
    return unknown(`run again with nb=${Math.max(threads, EXPERIMENT_FACTOR * row.threads)}`);
  const why = `an iteration holds a thread for ${threeDigits(heldMs)} ms on average, so this rate needs at least ${grouped(threads)} threads`;
  return { limitedBy: 'threads', explanation: `nb was the limit: ${why}, and the seq has ${grouped(row.threads)}.` };
}

export function explainShortfall(row: SequenceRow, explanation: string): string {
  const unstarted = row.unstarted > 0 ? `, and ${counted(row.unstarted, 'iteration')} never started` : '';
  const offered = row.offeredPerSecond ? ` of ${grouped(row.offeredPerSecond)}` : '';
  const rates = `${grouped(row.perSecond)}${offered} a second`;
  return `The rate of seq "${row.name}" was not reached: ${rates}${unstarted}. ${explanation}`;
}
