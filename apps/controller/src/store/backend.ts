// The little that a place must offer to hold the queue and the history. RunStore does the rest, the same for all.

/** Texts by run id. A reader sees a text whole or not at all. */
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
  /** The only store that holds secrets. */
  queue: KeyValueStore;
  runs: KeyValueStore;
  reports: KeyValueStore;
  membership: Membership;
  close(): Promise<void>;
}

/** The store cannot be used. The message names the place and the cause. */
export class StoreError extends Error {
  /** Whether trying again is of no use. */
  readonly lasting: boolean = false;
}
