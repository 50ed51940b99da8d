import { sumOf } from '@charge/util';
import { opsOf, type Op, type Plan, type Seq } from '../model/plan.ts';
import { traitsOf } from '../model/protocols.ts';
import { closesAtMs, FINISH_ITERATIONS_MS, iterationLimit, plannedIterations, startMsOf } from './planned.ts';
import { setsUpBeforeStart } from './setup-phase.ts';
import { iterationsOf, threadsIn, type SeqSlice, type Shard } from '../shards/partition.ts';

const needsOwnConnection = (op: Op): boolean => op.via === undefined && traitsOf(op).isAnswered;

/** A thread connects for its first op that goes through no pool. */
function connectedThreads(slice: SeqSlice, seq: Seq): number {
  const threads = threadsIn(slice, seq.threads);
  if (seq.replay || seq.setup.some(needsOwnConnection)) return threads;
  if (!opsOf(seq).some(needsOwnConnection)) return 0;
  // With Poisson arrivals, the planned number is only a mean.
  const iterations = seq.arrivals === 'poisson' ? iterationLimit(seq) : (plannedIterations(seq) ?? Infinity);
  return iterationsOf(slice, seq.threads, Math.min(iterations, seq.threads));
}

/** The most connections that these shards have open at one time. Those that referrals lead to cannot be foreseen. */
export function connectionsOfShards(shards: Shard[], { seqs }: Pick<Plan, 'seqs'>): number {
  const slices = shards.flat();
  const spans = slices.map((slice) => {
    const seq = seqs[slice.seq];
    const fromMs = setsUpBeforeStart(seq) ? 0 : startMsOf(seq);
    return { fromMs, toMs: closesAtMs(seq) + FINISH_ITERATIONS_MS, count: connectedThreads(slice, seq) };
  });
  const openAt = (atMs: number): number =>
    sumOf(spans, ({ fromMs, toMs, count }) => (fromMs <= atMs && atMs <= toMs ? count : 0));
  const starts = new Set(spans.map(({ fromMs }) => fromMs));
  const pooled = sumOf(slices, ({ pools = [] }) => sumOf(pools, ({ count }) => count));
  return pooled + Math.max(0, ...[...starts].map(openAt));
}
