const waiting = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `work` when the signal is aborted, or at once if it has been. Returns a function that ends the wait. All who
 * wait share one listener, because Node prints a warning if a caller's signal gets more than ten.
 */
export function onAbort(signal: AbortSignal | undefined, work: () => void): () => void {
  if (signal?.aborted) work();
  if (!signal || signal.aborted) return () => {};
  const all = waiting.get(signal) ?? new Set();
  waiting.set(signal, all.add(work));
  signal.addEventListener('abort', tellAll);
  return () => {
    all.delete(work);
    if (all.size === 0) signal.removeEventListener('abort', tellAll);
  };
}

function tellAll(this: AbortSignal): void {
  for (const work of waiting.get(this) ?? []) work();
}
