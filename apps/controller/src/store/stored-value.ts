// How a value is written into a KeyValueStore: as JSON, under the name of its kind, with a format version.
import { StoreError, type KeyValueStore } from './backend.ts';

const STORE_FORMAT_VERSION = 1;
const READS_AT_ONCE = 64;

export class DamageError extends StoreError {
  override readonly lasting = true;
}

/** The values of one kind, by id. */
export class StoredValues<Value> {
  readonly #store: KeyValueStore;
  readonly #kind: string;
  readonly #place: string;
  readonly #owner: string;

  /** The last two are for messages: where the store is, and what the ids name. */
  constructor(store: KeyValueStore, kind: string, place: string, owner: 'run' | 'schedule' = 'run') {
    [this.#store, this.#kind, this.#place, this.#owner] = [store, kind, place, owner];
  }

  put(id: string, value: Value): Promise<void> {
    return this.#store.put(id, JSON.stringify({ formatVersion: STORE_FORMAT_VERSION, [this.#kind]: value }));
  }

  async get(id: string): Promise<Value | undefined> {
    const text = await this.#store.get(id);
    if (text === undefined) return undefined;
    let stored: { formatVersion: number } & Record<string, unknown>;
    try {
      stored = JSON.parse(text) ?? {};
    } catch {
      throw this.#damaged(id);
    }
    if (stored.formatVersion > STORE_FORMAT_VERSION) {
      throw new StoreError(
        `${this.#place} holds format ${stored.formatVersion}, and this Charge reads up to ${STORE_FORMAT_VERSION}: upgrade it`,
      );
    }
    if (!stored[this.#kind]) throw this.#damaged(id);
    return stored[this.#kind] as Value;
  }

  /** A value that is damaged, or whose `idOf` is not its id, is reported and left out. */
  async getAll(
    ids: string[],
    idOf: (value: Value) => string | undefined,
    { onDamage, betweenReads }: { onDamage(message: string): void; betweenReads?(): Promise<void> },
  ): Promise<Value[]> {
    const values: Value[] = [];
    const read = async (id: string): Promise<void> => {
      try {
        const value = await this.get(id);
        if (value === undefined || idOf(value) !== id) throw this.#damaged(id);
        values.push(value);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        onDamage(error.message);
      }
    };
    for (let at = 0; at < ids.length; at += READS_AT_ONCE) {
      await betweenReads?.();
      await Promise.all(ids.slice(at, at + READS_AT_ONCE).map(read));
    }
    return values;
  }

  #damaged(id: string): DamageError {
    return new DamageError(`the ${this.#kind} of ${this.#owner} ${id} in ${this.#place} is damaged`);
  }
}
