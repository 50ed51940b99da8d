// The little that a place must offer to hold the queue, the history and the schedules. The rest is the same for all.
import type { ScheduleTimers } from '../schedule/timers.ts';

/** Texts by id. A reader sees a text whole or not at all. */
export interface KeyValueStore {
  put(id: string, text: string): Promise<void>;
  get(id: string): Promise<string | undefined>;
  /** Removing what is not there is no error. */
  remove(id: string): Promise<void>;
  ids(): Promise<string[]>;
}

/** The controllers that use the place, each with a pulse that changes while it lives. */
export interface Membership {
  join(name: string): Promise<void>;
  /** False if the name is no longer a member. */
  beat(name: string): Promise<boolean>;
  leave(name: string): Promise<void>;
  pulses(): Promise<Map<string, number>>;
}

export interface Backend {
  /** For messages. Holds no password. */
  place: string;
  /** Settings with which the place may lose data. */
  warnings?: string[];
  /** This and `scheduleRequests` hold secrets. */
  queue: KeyValueStore;
  runs: KeyValueStore;
  reports: KeyValueStore;
  schedules: KeyValueStore;
  scheduleRequests: KeyValueStore;
  membership: Membership;
  openTimers(onDue: (id: string) => void): ScheduleTimers;
  close(): Promise<void>;
}

/** Turns a failure of the work into a StoreError. */
export type Guard = <T>(work: () => Promise<T>) => Promise<T>;

/** The store cannot be used. The message names the place and the cause. */
export class StoreError extends Error {
  /** Whether trying again is of no use. */
  readonly lasting: boolean = false;
}
