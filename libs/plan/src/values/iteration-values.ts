import { ValueSource } from './value-source.ts';

/** A Buffer if the server's value is not UTF-8. */
export type SavedValue = string | Buffer;

/** By key: `found` for DNs, `found.mail` for an attribute's values. */
export type SavedValues = Map<string, SavedValue[]>;

const NO_SOURCE = new ValueSource();

/** Everything that an op's placeholders depend on, apart from its set. A copy gives the same request again. */
export class IterationValues {
  /** From 0, over the cluster. In a setup it is the thread's number. */
  iteration = 0;
  repetition = 0;
  isSetup = false;
  /** The value for which an op with `each` is being repeated. */
  each: SavedValue | undefined = undefined;
  /** What `${clock()}` gives, where the writer must know it. 0: the time at which the request is written. */
  stampUs = 0;
  #saved: SavedValues | undefined = undefined;
  #threadSaved: SavedValues | undefined;

  /** `threadSaved` gets what the setup saves. The iterations of one thread share it. */
  constructor(
    public source = NO_SOURCE,
    public thread = 0,
    threadSaved?: SavedValues,
  ) {
    this.#threadSaved = threadSaved;
  }

  /** Drops what the last iteration saved. */
  begin(iteration: number, isSetup: boolean): void {
    this.iteration = iteration;
    this.isSetup = isSetup;
    this.#saved = undefined;
  }

  /** `values` must not change afterwards. An empty array stands for an attribute that the entry lacks. */
  save(key: string, values: SavedValue[]): void {
    (this.isSetup ? (this.#threadSaved ??= new Map()) : (this.#saved ??= new Map())).set(key, values);
  }

  forget(key: string): void {
    (this.isSetup ? this.#threadSaved : this.#saved)?.delete(key);
  }

  saved(key: string): SavedValue[] | undefined {
    return this.#saved?.get(key) ?? this.#threadSaved?.get(key);
  }

  /** The row that this iteration or its thread has drawn from a table. */
  rowOf(table: number): number {
    const drawn = this.source.tables[table]!;
    return drawn.perThread
      ? drawn.rowAt(this.thread, false, 0)
      : drawn.rowAt(this.iteration, this.isSetup, this.repetition);
  }

  /** From 0 up to but not including 1. */
  draw(stream: number, part: 0 | 1 | 2 = 0): number {
    return this.source.stream(stream, part, this.isSetup).at(this.iteration, this.repetition);
  }

  copyFrom(other: IterationValues): void {
    this.source = other.source;
    this.thread = other.thread;
    this.iteration = other.iteration;
    this.repetition = other.repetition;
    this.isSetup = other.isSetup;
    this.each = other.each;
    this.#saved = other.#saved && new Map(other.#saved);
    this.#threadSaved = other.#threadSaved;
  }
}
