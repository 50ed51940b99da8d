import { setsOf } from '@charge/plan/lists/bound-set';
import { scriptOf, type Script } from '@charge/plan/lists/script';
import { delayMs } from '@charge/plan/lists/set-faults';
import type { ListIndex, SetFinder } from '@charge/plan/lists/set-finder';
import type { Op, Plan, Seq } from '@charge/plan/model/plan';
import type { Alarm } from './alarm.ts';
import type { Recorder, Row } from './recorder.ts';

/** What all threads of one worker share. */
export interface WorkerContext {
  plan: Plan;
  seed: number;
  lists: ListIndex;
  recorder: Recorder;
  alarm: Alarm;
  /** The run's start on performance.now()'s clock; Infinity until it is known. */
  origin: number;
}

/** A seq, ready to run. `rows` and `delays` go by the op's index. */
export interface Program {
  seq: Seq;
  script: Script;
  rows: Row[];
  delays: (SetFinder<() => number> | undefined)[];
}

function delaysOf(lists: ListIndex, op: Op): SetFinder<() => number> {
  return setsOf(lists, op, (set) => {
    const [nanoseconds] = set.arguments();
    const read = (): number => delayMs(nanoseconds.text()) || 0;
    const fixed = nanoseconds.isFixed ? read() : undefined;
    return () => fixed ?? read();
  });
}

export function programOf({ plan, seed, lists, recorder }: WorkerContext, seqIndex: number): Program {
  const seq = plan.seqs[seqIndex];
  const script = scriptOf(plan, seqIndex, lists.sizes, seed);
  const isScheduled = seq.rate !== undefined;
  return {
    seq,
    script,
    rows: script.ops.map(({ op }) => recorder.row({ seq: seq.name, label: op.label, server: seq.server }, isScheduled)),
    delays: script.ops.map(({ op }) => (op.type === 'delay' ? delaysOf(lists, op) : undefined)),
  };
}
