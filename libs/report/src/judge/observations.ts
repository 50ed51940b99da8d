import type { OperationRow, SequenceRow } from '../model/report.ts';
import type { Stretch } from './rates.ts';

/** How long a row's answers take in an ordinary second: their mean, and the slowest of them. */
export interface Usual {
  meanMs: number;
  slowestMs: number;
}

export type RowObservations = { row: OperationRow; usual: Usual };

/** What was seen of a seq, beyond its row in the report. */
export interface SeqObservations {
  row: SequenceRow;
  /** Its rows in which an iteration waits for the server: no pause, unbind or watch. */
  asking: RowObservations[];
  downtime: Stretch[];
  /** Its iterations last as long as the plan says, so their times and their rate say nothing of the server. */
  isWatching: boolean;
}
