import { randomBytes } from 'node:crypto';
import { readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { StoreError, type Backend } from './backend.ts';

/** A controller whose pulse has stood still for this long is taken for dead. */
const SILENCE_MS = 10_000;
const LOOK_EVERY_MS = 200;

/** Another controller has the store. */
export class LeaseError extends StoreError {}

/**
 * Keeps a store to one controller. Each joins first and looks at the others second, so of two that start
 * together at least one sees the other. No two clocks are ever compared.
 */
export class Lease {
  readonly #backend: Backend;
  readonly #name = [process.pid, processSpace(), randomBytes(4).toString('hex')].join('@');

  constructor(backend: Backend) {
    this.#backend = backend;
  }

  async take(): Promise<void> {
    const { membership } = this.#backend;
    await membership.join(this.#name);
    const first = await this.#others();
    const deadline = performance.now() + SILENCE_MS;
    for (let others = first; others.size > 0; others = await this.#others()) {
      for (const [name, pulse] of others) {
        if (first.get(name) !== pulse) {
          await this.release();
          throw this.#takenBy(name);
        }
        if (hasExited(name) || performance.now() > deadline) await membership.leave(name);
      }
      await sleep(LOOK_EVERY_MS);
    }
    await this.renew();
  }

  /** To be called every second and before each write. Throws a LeaseError if another controller has taken over. */
  async renew(): Promise<void> {
    if (await this.#backend.membership.beat(this.#name)) return;
    const [other] = (await this.#others()).keys();
    if (other !== undefined) throw this.#takenBy(other);
    // The store came back empty, as a Redis without persistence does.
    await this.#backend.membership.join(this.#name);
  }

  release(): Promise<void> {
    return this.#backend.membership.leave(this.#name);
  }

  async #others(): Promise<Map<string, number>> {
    const pulses = await this.#backend.membership.pulses();
    pulses.delete(this.#name);
    return pulses;
  }

  #takenBy(name: string): LeaseError {
    const [pid, host] = name.split('@');
    return new LeaseError(`${this.#backend.place} is in use by another controller (process ${pid} on ${host})`);
  }
}

/** Where this process's id means something. Containers may share a host name, but not a pid namespace. */
function processSpace(): string {
  try {
    return `${hostname()}@${readlinkSync('/proc/self/ns/pid').replace(/\D/g, '')}`;
  } catch {
    return `${hostname()}@`;
  }
}

/** Spares a restart on the same machine the wait. */
function hasExited(name: string): boolean {
  const pid = Number.parseInt(name);
  if (!name.startsWith(`${pid}@${processSpace()}@`)) return false;
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}
