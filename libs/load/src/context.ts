import { pausesOf, scriptOf, type ListIndex, type Script, type SourceOptions, type Walk } from '@charge/plan/values';
import { isAwaited, serverOf, type Op, type Plan, type PoolShare, type Seq } from '@charge/plan';
import type { Histogram } from '@charge/shared/metrics';
import type { Clock } from '@charge/util/clock';
import type { CredentialGate } from './credential-gate.ts';
import type { MeasuredWindow } from './measured-window.ts';
import type { Recorder, Row } from './recorder.ts';
import type { WriteLog } from './write-log.ts';

/** It is set up before the start, and closed after the last seq has ended. */
export interface SharedResource {
  setUp(): Promise<void>;
  close(): void;
}

/** What all threads of one worker share. */
export interface WorkerContext {
  plan: Plan;
  seed: number;
  /** Its number among the workers of the cluster. */
  worker: { nth: number; of: number };
  lists: ListIndex;
  recorder: Recorder;
  clock: Clock;
  credentials: CredentialGate;
  writes: WriteLog;
  /** The run's start on `clock`; Infinity until it is known. */
  origin: number;
  /** The controller's time of day at this time of `clock`, in milliseconds since 1970. */
  epochMs(now: number): number;
  /** What a script of this worker reads its rows and its clock from. */
  scriptOptions: SourceOptions;
  poolShare(pool: string): PoolShare;
  /** What several seqs use, such as pools. A driver adds them while it is made. */
  shared: SharedResource[];
  /** Ends the whole run at once, as failed. */
  abort(reason: string): void;
  /** The run was stopped before its end. */
  isStopped: boolean;
  /** Aborted when nothing may be waited for any longer: the run was stopped, or every seq has been halted. */
  stopping: AbortSignal;
  /** If present, it is told of each pause, and the pause is not waited for. */
  skipPause?: (op: Op, ms: number) => void;
}

/** What the load loop needs to know of one op. */
export interface ProgramOp {
  row: Row;
  /** Whether its ok answer shows that the server is up. */
  isAnswered: boolean;
  /** For a delay. */
  pauseMs: ((walk: Walk) => number) | undefined;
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

export function programOf({ plan, seed, lists, recorder, scriptOptions }: WorkerContext, seqIndex: number): Program {
  const seq = plan.seqs[seqIndex];
  const script = scriptOf(plan, seqIndex, lists.sizes, seed, scriptOptions);
  const ops = script.ops.map(({ op }): ProgramOp => ({
    row: recorder.row({ seq: seq.name, label: op.label, server: serverOf(plan, seq, op) }),
    isAnswered: isAwaited(op),
    pauseMs: op.type === 'delay' ? pausesOf(lists, op) : undefined,
    poolWait: op.via === undefined ? undefined : recorder.poolWait(op.via),
  }));
  return { seq, script, window: recorder.windows[seqIndex], ops };
}
