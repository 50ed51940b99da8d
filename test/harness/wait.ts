import { setTimeout as sleep } from 'node:timers/promises';

type Falsy = false | undefined | null | 0 | '';

/** Polls until `probe` gives something truthy, and returns that. An error from `probe` ends the wait. */
export async function waitFor<T>(
  probe: () => T | Falsy | Promise<T | Falsy>,
  what: string | (() => string) = `the condition ${probe}`,
  timeoutMs = 60_000,
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (let pauseMs = 2; ; pauseMs = Math.min(pauseMs * 2, 50)) {
    const found = await probe();
    if (found) return found;
    if (performance.now() > deadline) {
      throw new Error(`Waited ${timeoutMs} ms in vain for ${typeof what === 'string' ? what : what()}`);
    }
    await sleep(pauseMs);
  }
}
