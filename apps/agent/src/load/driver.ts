// All that the load loop knows of a protocol.
import type { Walk } from '@charge/plan/lists/walk';
import type { RowRecorder } from './recorder.ts';

/** An iteration under way, as a driver sees it. */
export interface Task {
  /** Names the op to perform and its set. */
  readonly walk: Walk;
  readonly isWarmup: boolean;
  readonly isSetup: boolean;
  /** Counts the op's outcome, and returns its row for whatever else there is to count. */
  record(result: number, ok: boolean, serviceMs: number): RowRecorder;
  /** Ends the op, whether or not it was recorded. */
  proceed(now: number): void;
}

export interface Performer {
  /** Starts the task's op. It may proceed before this returns. */
  perform(): void;
  /** Drops what earlier ops have saved. */
  beginIteration(): void;
}

/** One thread's side of the protocol: a simulated client. */
export interface Client {
  performerFor(task: Task): Performer;
  /** Any op that is still under way ends. */
  close(): void;
}

/** Makes the clients of one seq. */
export type Driver = (thread: number) => Client;
