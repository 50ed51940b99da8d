import { onAbort } from '@charge/util/abort';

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
  /** Lets go of the program's signal. */
  readonly release: () => void;

  constructor(signal: AbortSignal | undefined) {
    this.#given = signal;
    this.release = onAbort(signal, this.stop);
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

  readonly stop = (): void => {
    const reason: unknown = this.#given?.reason;
    this.#stop.abort(typeof reason === 'string' ? reason : 'the calling program');
  };
}
