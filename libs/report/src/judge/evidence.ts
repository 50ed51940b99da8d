// What the collector knows beyond the report's rows, and the judge needs to name a limit or raise a doubt.
import type { Seq } from '@charge/plan';
import type { SeqDelta } from '@charge/shared/metrics';
import type { OperationRow, SequenceRow } from '../model/report.ts';
import type { Stretch } from './rates.ts';

/** How long a row's answers take in an ordinary second: their mean, and the slowest of them. */
export interface Usual {
  meanMs: number;
  slowestMs: number;
}

export interface RowEvidence {
  row: OperationRow;
  usual: Usual;
}

export interface SeqEvidence {
  seq: Seq;
  row: SequenceRow;
  sum: SeqDelta;
  /** Its rows in which an iteration waits for the server: no pause, unbind or watch. */
  asking: RowEvidence[];
  downtime: Stretch[];
  /** Its iterations last as long as the plan says, so their times and their rate say nothing of the server. */
  isWatching: boolean;
}

/** The agents' part in a run. */
export interface GeneratorEvidence {
  /** A worker had no time to spare. */
  isBusy: boolean;
  /** A worker had so little time to spare that answers waited to be read, which looks like a queue in the server. */
  isStrained: boolean;
  /** How long an answer can be expected to have waited for a worker that was busy with others. */
  readWaitMs: number;
  /** The machine had no more ports or file descriptors. */
  lacksSockets: boolean;
  /** The longest that an agent stood still, and the mean lateness of its starts. */
  longestStallMs: number;
  meanLagMs: number;
  /** The latest that an iteration started in the run's first second. */
  firstLagMs: number;
}
