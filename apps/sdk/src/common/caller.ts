/** How far a long job has come. */
export interface JobProgress {
  /** From 0 to 1. Absent where the end is not known. */
  fraction?: number;
  /** Such as `'12 MB read'`. */
  text: string;
}

/** Stands between a job and the program that asked for it: the program's signal, and the callbacks that may throw. */
export class Caller {
  readonly #stop = new AbortController();
  readonly #given: AbortSignal | undefined;
  #thrown: { error: unknown } | undefined;

  /** Its reason is text, which a report quotes: "Stopped by SIGINT." */
  readonly signal: AbortSignal = this.#stop.signal;

  constructor(signal: AbortSignal | undefined) {
    this.#given = signal;
    if (signal?.aborted) this.stop();
    signal?.addEventListener('abort', this.stop);
  }

  /** An error from the callback stops the run in good order, where it would otherwise end the process. */
  guarded<Value>(callback: ((value: Value) => unknown) | undefined): (value: Value) => Promise<void> {
    return async (value) => {
      try {
        if (!this.#thrown) await callback?.(value);
      } catch (error) {
        this.#thrown ??= { error };
        this.#stop.abort('an error in a callback');
      }
    };
  }

  rethrow(): void {
    if (this.#thrown) throw this.#thrown.error;
  }

  release(): void {
    this.#given?.removeEventListener('abort', this.stop);
  }

  readonly stop = (): void => {
    const reason: unknown = this.#given?.reason;
    this.#stop.abort(typeof reason === 'string' ? reason : 'the calling program');
  };
}
