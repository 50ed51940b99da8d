// The real load loops on a virtual clock, with a driver that only notes each op and answers it when the test says.
import { ShardRunner, type Iteration } from '@charge/load';
import { parse } from '../../libs/plan/src/parser/fixtures.ts';
import { partition, type Shard } from '@charge/plan';
import { DeltaSum, summarize, type Delta } from '@charge/shared/metrics';
import { ThreadClock, VirtualClock } from './virtual-clock.ts';

export interface SentOp {
  /** Since the run's start; negative for a setup before it. */
  atMs: number;
  label: string;
  worker: number;
  thread: number;
  iteration: number;
  /** Its row of the plan's first data table, if there is one. */
  row?: number;
}

export interface LoopOptions {
  workers?: number;
  /** In place of the shards that the workers would be dealt. */
  shards?: Shard[];
  answerMs?: number | ((op: SentOp) => number);
  fails?(op: SentOp): boolean;
  timerLateMs?: number;
  /** When the workers' timers stand still, and for how long. */
  stalls?: { atMs: number; ms: number }[];
  /** When the workers begin, as after taking a lost agent's work over. */
  beginMs?: number;
  stopAtMs?: number;
}

const ORIGIN = 100_000;

export async function runLoops(xml: string, options: LoopOptions = {}) {
  const { workers = 1, answerMs = 1, fails = () => false, timerLateMs = 0, beginMs = 0, stopAtMs = Infinity } = options;
  const plan = parse(xml);
  const clock = new VirtualClock();
  const sent: SentOp[] = [];
  const deltas: Delta[] = [];
  let described = 0;

  const runners = (options.shards ?? partition(plan, [workers])[0]).map((shard, worker) => {
    const threadClock = Object.assign(new ThreadClock(clock), { timerLateMs });
    for (const { atMs, ms } of options.stalls ?? []) clock.at(ORIGIN + atMs, () => threadClock.pause(ms));
    const runnerFor = (iteration: Iteration) => ({
      beginIteration() {},
      describe: () => (described++, `iteration ${iteration.walk.iteration}`),
      perform() {
        const { walk, threadNumber: thread } = iteration;
        const op: SentOp = {
          atMs: Math.round((clock.now() - ORIGIN) * 1000) / 1000,
          label: walk.current.op.label,
          worker,
          thread,
          iteration: walk.iteration,
          row: plan.data.length > 0 ? walk.values.rowOf(0) : undefined,
        };
        sent.push(op);
        const ms = typeof answerMs === 'number' ? answerMs : answerMs(op);
        clock.after(ms, (now) => {
          iteration.record(fails(op) ? 'invalidCredentials' : 'success', !fails(op), ms, now);
          iteration.proceed(now);
        });
      },
    });
    const job = { plan, shard, seed: 1, worker, reportPositions: true };
    const driver = () => ({ runnerFor, close() {} });
    return new ShardRunner(
      job,
      threadClock,
      () => () => driver,
      (event) => event.type === 'delta' && deltas.push(event.delta),
    );
  });

  await clock.until(Promise.all(runners.map((runner) => runner.setUp())));
  await clock.advance(ORIGIN + beginMs - clock.now());
  clock.at(ORIGIN + stopAtMs, () => runners.forEach((runner) => runner.stop()));
  await clock.until(Promise.all(runners.map((runner) => runner.run(ORIGIN, 0))));

  const sum = new DeltaSum();
  for (const delta of deltas) sum.add(delta);
  const totals = sum.total();
  const rows = totals.rows.filter(({ warmup }) => !warmup);
  return {
    sent,
    times: sent.map(({ atMs }) => atMs),
    labels: sent.map(({ label }) => label).join(' '),
    deltas,
    totals,
    /** What was measured of the first seq, and of the first op. */
    seq: totals.seqs.find(({ seq, warmup }) => seq === 0 && !warmup)!,
    latencyMs: summarize(...rows.slice(0, 1).map(({ latency, service }) => latency ?? service))!,
    lagMs: summarize(...deltas.map(({ scheduleLag }) => scheduleLag))!,
    endMs: clock.now() - ORIGIN,
    described,
  };
}
