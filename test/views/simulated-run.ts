// A report made by the real collector from drawn latencies, for runs too long or too many to wait for.
import { Draws } from '@charge/util';
import {
  emptyDelta,
  emptyRowDelta,
  emptySeqDelta,
  Histogram,
  type Delta,
  type HistogramData,
} from '@charge/shared/metrics';
import { parsePlan } from '@charge/plan/parser';
import { rowsOf } from '@charge/plan';
import { Collector } from '@charge/report/collect';
import type { Report } from '@charge/report';
import { plan, searchPeople, seq, server } from '../harness/plans.ts';

const scratch = new Histogram();

/** Standard normal numbers, the same for the same seed. */
export function normals(seed: number): () => number {
  const draws = new Draws(seed);
  let drawn = 0;
  return () => Math.sqrt(-2 * Math.log(1 - draws.at(drawn++))) * Math.cos(2 * Math.PI * draws.at(drawn++));
}

export function latencies(count: number, drawMs: (sample: number) => number): HistogramData {
  for (let sample = 0; sample < count; sample++) scratch.recordMs(drawMs(sample));
  return scratch.take();
}

/** One seq with a search for each label, whose latencies in each second are those of `measure`. */
export function simulatedRun(
  labels: string[],
  seconds: number,
  measure: (second: number, label: string) => HistogramData,
): Report {
  const searches = labels.map((label) => searchPeople('(uid=user1)', `label="${label}"`));
  const parsed = parsePlan({ name: 'plan.xml', text: plan(server(389), seq(`duration="${seconds}s"`, ...searches)) });
  const keys = rowsOf(parsed);
  const collector = new Collector(parsed, 1);
  for (let second = 0; second < seconds; second++) {
    const rows: Delta['rows'] = labels.map((label) => {
      const service = measure(second, label);
      const { count } = service;
      const row = keys.findIndex((key) => key.label === label);
      const counts = { count, entries: count, results: { success: count }, okWindow: { due: count } };
      return { ...emptyRowDelta(row, false), ...counts, service };
    });
    const [endMs, window] = [1000 * (second + 1), rows[0].okWindow];
    const seqs = [
      { ...emptySeqDelta(0, false), iterations: window.due, window, okWindow: window, endMs, loadEndMs: endMs },
    ];
    collector.add(0, { ...emptyDelta(second), rows, seqs });
  }
  const agents = [{ name: 'local', state: 'finished' as const, workers: 1, threads: 1 }];
  return collector.report({ id: 'simulated', seed: 1, startedAt: new Date(0), agents });
}
