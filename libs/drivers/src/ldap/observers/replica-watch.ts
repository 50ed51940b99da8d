import type { AdminClient, AdminClientError } from '@charge/ldap/admin';
import { RESULT } from '@charge/ldap/syntax';
import { formatDuration } from '@charge/plan';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MarkerEntry } from './marker-entry.ts';
import type { ObserverSink } from './observer.ts';
import { refusesAccount } from './password-guard.ts';

// The pause between two reads is the measurement's resolution, which docs/reference/plan/observers.md states.
const SHORTEST_PAUSE_MS = 1;
const LONGEST_PAUSE_MS = 10;
const PAUSE_PER_AGE = 0.05;
const PAUSE_AFTER_FAILURE_MS = 100;

interface Marker {
  number: number;
  writtenAt: number;
  deadline: NodeJS.Timeout;
}

export interface Replica {
  server: string;
  client: AdminClient;
  timeoutMs: number;
}

/** Reads one host of a replica while markers are on their way to it. Each marker ends as an arrival or a failure. */
export class ReplicaWatch {
  readonly #replica: Replica;
  readonly #entry: MarkerEntry;
  readonly #sink: ObserverSink;
  /** Oldest first. */
  readonly #awaited: Marker[] = [];
  #isPolling = false;
  #failure?: AdminClientError;
  #onDrained?: () => void;

  constructor(replica: Replica, entry: MarkerEntry, sink: ObserverSink) {
    this.#replica = replica;
    this.#entry = entry;
    this.#sink = sink;
  }

  /** Connects ahead of the first marker, whose delay would otherwise include that. */
  async open(): Promise<void> {
    await this.#read();
  }

  expect(number: number, writtenAt: number): void {
    this.#awaited.push({ number, writtenAt, deadline: setTimeout(() => this.#giveUp(), this.#replica.timeoutMs) });
    if (!this.#isPolling) void this.#poll();
  }

  /** Resolves once no marker is awaited. */
  drained(): Promise<void> {
    return this.#awaited.length === 0 ? Promise.resolve() : new Promise((resolve) => (this.#onDrained = resolve));
  }

  /** Markers that are still awaited are not counted. */
  close(): void {
    while (this.#awaited.length > 0) this.#takeOldest();
    this.#replica.client.close();
  }

  async #read(): Promise<number> {
    // Trying a wrong password again and again could lock the account.
    if (refusesAccount(this.#failure)) return 0;
    try {
      const latest = await this.#entry.latest(this.#replica.client);
      this.#failure = undefined;
      return latest;
    } catch (error) {
      this.#failure = error as AdminClientError;
      return 0;
    }
  }

  async #poll(): Promise<void> {
    this.#isPolling = true;
    while (this.#awaited.length > 0) {
      const latest = await this.#read();
      const now = performance.now();
      // A later marker proves the earlier ones, which it has replaced.
      while (this.#awaited[0]?.number <= latest) {
        this.#sink.replicated(this.#replica.server, now - this.#takeOldest().writtenAt);
      }
      const newest = this.#awaited.at(-1);
      if (!newest) break;
      const pauseMs = Math.min(LONGEST_PAUSE_MS, Math.max(SHORTEST_PAUSE_MS, (now - newest.writtenAt) * PAUSE_PER_AGE));
      await sleep(this.#failure ? PAUSE_AFTER_FAILURE_MS : pauseMs);
    }
    this.#isPolling = false;
  }

  #giveUp(): void {
    const { server, timeoutMs } = this.#replica;
    const cause = this.#failure ? `; reading the entry there failed: ${this.#failure.message}` : '';
    this.#sink.notReplicated(server, {
      result: RESULT.timeout,
      message: `the marker did not reach server "${server}" in ${formatDuration(timeoutMs)}${cause}`,
      waitedMs: performance.now() - this.#takeOldest().writtenAt,
    });
  }

  #takeOldest(): Marker {
    const marker = this.#awaited.shift()!;
    clearTimeout(marker.deadline);
    if (this.#awaited.length === 0) this.#onDrained?.();
    return marker;
  }
}
