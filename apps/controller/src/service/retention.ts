import type { RunSummary } from '@charge/api';

/** With neither, history is kept until it is deleted by hand. */
export interface Retention {
  keepRuns?: number;
  keepForMs?: number;
}

/** The ids of the ended runs that are to go. */
export function expiredRuns(runs: RunSummary[], retention: Retention, nowMs: number): string[] {
  const { keepRuns = Infinity, keepForMs = Infinity } = retention;
  return runs
    .flatMap(({ id, endedAt }) => (endedAt ? [{ id, ageMs: nowMs - Date.parse(endedAt) }] : []))
    .sort((a, b) => a.ageMs - b.ageMs)
    .filter(({ ageMs }, index) => ageMs > keepForMs || index >= keepRuns)
    .map(({ id }) => id);
}
