import type { Op, Plan, Seq, Warning } from '@charge/plan';
import { onAbort } from '@charge/util/abort';
import { SystemClock } from '@charge/util/clock';
import { ShardRunner, type Driver, type MakeDrivers, type ShardEvent } from '@charge/load';

export interface IterationsJob {
  plan: Plan;
  /** An index into `plan.seqs`. */
  seq: number;
  iterations: number;
  seed: number;
  signal?: AbortSignal;
  makeDrivers: MakeDrivers;
  onSetup(): void;
  onIteration(iteration: number): void;
  onPause(op: Op, ms: number): void;
  /** The load would have been stopped here, for example to protect an account. */
  onAbort?(reason: string): void;
  onWarnings?(warnings: Warning[]): void;
}

function withoutShape(seq: Seq, iterations: number): Seq {
  const unshaped = { rate: undefined, stages: [], durationMs: undefined, startMs: undefined, rampMs: 0, warmupMs: 0 };
  return { ...seq, ...unshaped, threads: 1, pipeline: 1, iterations };
}

/** Tells the job when a setup or an iteration begins. */
function announcing(driver: Driver, job: IterationsJob): Driver {
  return (thread) => {
    const client = driver(thread);
    return {
      close: () => client.close(),
      runnerFor(iteration) {
        const runner = client.runnerFor(iteration);
        return {
          beginIteration() {
            if (iteration.isSetup) job.onSetup();
            else job.onIteration(iteration.walk.iteration);
            runner.beginIteration();
          },
          perform: () => runner.perform(),
          describe: () => runner.describe(),
          interrupt: (now) => runner.interrupt?.(now),
        };
      },
    };
  };
}

/** Runs a seq's setup and first iterations in this thread, one after another, through the real load loop. Pauses are skipped. */
export async function runIterations(job: IterationsJob): Promise<void> {
  const { seq, seed, signal } = job;
  const seqs = job.plan.seqs.map((one, index) => (index === seq ? withoutShape(one, job.iterations) : one));
  const clock = new SystemClock();
  const refused = new Set<string>();
  const makeDrivers: MakeDrivers = (context) => {
    context.skipPause = job.onPause;
    const driverFor = job.makeDrivers(context);
    return (program) => announcing(driverFor(program) as Driver, job);
  };
  // With one thread there is nobody to wait for, so no controller is needed to say who binds first.
  const hear = (event: ShardEvent): void => {
    if (event.type === 'abort') job.onAbort?.(event.reason);
    if (event.type === 'delta') job.onWarnings?.(event.delta.warnings);
    for (const [key, note] of event.type === 'credentials' ? event.notes : []) {
      if (note === 'refused') refused.add(key);
      if (note === 'claim') runner.context.credentials.receive([[key, refused.has(key) ? 'refused' : 'try']]);
    }
  };
  const shard = [{ seq, first: 0, stride: 1 }];
  const shardJob = { plan: { ...job.plan, seqs }, shard, seed, worker: 0, reportPositions: false };
  const runner: ShardRunner = new ShardRunner(shardJob, clock, makeDrivers, hear);
  const release = onAbort(signal, () => runner.stop());
  try {
    await runner.setUp();
    await runner.run(clock.now(), Date.now());
  } finally {
    release();
  }
}
