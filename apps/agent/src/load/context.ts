import { setsOf } from '@charge/plan/lists/bound-set';
import { scriptOf, type Script } from '@charge/plan/lists/script';
import { delayMs } from '@charge/plan/lists/set-faults';
import type { ListIndex, SetFinder } from '@charge/plan/lists/set-finder';
import type { Op, Plan, Seq } from '@charge/plan/model/plan';
import type { Histogram } from '@charge/shared/metrics/histogram';
import type { Clock } from '@charge/util/clock';
import type { CredentialGate } from './credential-gate.ts';
import type { MeasuredWindow } from './measured-window.ts';
import type { Recorder, Row } from './recorder.ts';

/** What all threads of one worker share. */
export interface WorkerContext {
  plan: Plan;
  seed: number;
  lists: ListIndex;
  recorder: Recorder;
  clock: Clock;
  credentials: CredentialGate;
  /** The run's start on `clock`; Infinity until it is known. */
  origin: number;
  /** The controller's time of day at this time of `clock`, in milliseconds since 1970. */
  epochMs(now: number): number;
  /** How many connections of this pool the worker opens. */
  poolSize(pool: string): number;
  /** Ends the whole run at once, as failed. */
  abort(reason: string): void;
  /** If present, it is told of each pause, and the pause is not waited for. */
  skipPause?: (op: Op, ms: number) => void;
}

/** What the load loop needs to know of one op. */
export interface ProgramOp {
  row: Row;
  /** Whether its ok answer shows that the server is up. An unbind has no answer, and a watch ends when the plan says. */
  isAnswered: boolean;
  /** For a delay: its time, for each set. */
  delays: SetFinder<() => number> | undefined;
  poolWait: Histogram | undefined;
}

/** A seq, ready to run. */
export interface Program {
  seq: Seq;
  script: Script;
  window: MeasuredWindow;
  /** By the op's index. */
  ops: ProgramOp[];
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
  const ops = script.ops.map(({ op }): ProgramOp => ({
    row: recorder.row({ seq: seq.name, label: op.label, server: seq.server }),
    isAnswered: !['delay', 'unbind', 'watch'].includes(op.type),
    delays: op.type === 'delay' ? delaysOf(lists, op) : undefined,
    poolWait: undefined,
  }));
  return { seq, script, window: recorder.windows[seqIndex], ops };
}
