import type { Participant } from './participant.ts';

const shardsPerWorker = ({ shards, link }: Participant): number => shards.length / link.workers;

/** Gives each shard of a lost agent to the agent that has the fewest for each worker, and notes that in its loss. */
export function reassign(runId: string, from: Participant, present: Participant[], elapsedMs: number): void {
  const { lost } = from;
  if (!lost || from.isIdle || present.length === 0) return;
  if (from.isClosedAt(elapsedMs)) {
    if (lost.iterations === null) return;
    // Its shards still go to the others, which count a schedule's iterations as unstarted.
    lost.notRun = lost.iterations;
  }
  lost.reassigned = true;
  for (const shard of from.remainingShards()) {
    const [heir] = present.toSorted((a, b) => shardsPerWorker(a) - shardsPerWorker(b));
    heir.shards.push(shard);
    heir.link.send({ type: 'adopt', runId, shards: [shard] });
  }
}
