import type { TrendSummary } from '@charge/api';
import { ThresholdError } from '@charge/plan';
import { trendOf, type Report, type Trend, type TrendOptions } from '@charge/report';
import { listed, nearestName } from '@charge/util';
import type { RunRecord } from '../store/run-store.ts';
import { ApiError } from './api-error.ts';

const NAMES_SHOWN = 10;

/** By name. `records` are oldest first. */
export function trendSummaries(records: RunRecord[]): TrendSummary[] {
  const trends = new Map<string, TrendSummary>();
  for (const { summary, figures } of records) {
    const { name } = summary;
    if (name && figures) trends.set(name, { name, runs: (trends.get(name)?.runs ?? 0) + 1, lastRun: summary });
  }
  return [...trends.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** Says what to type instead of a name that no run has. */
function noSuchName(name: string, names: string[]): string {
  const nearest = nearestName(name, names);
  const others = names.length > 0 ? `The names are ${listed(names, NAMES_SHOWN)}` : 'Name a run with --name';
  return `no run named "${name}" has ended. ${nearest ? `Did you mean "${nearest}"?` : others}`;
}

export async function storedTrend(
  name: string,
  history: { records: RunRecord[]; report(id: string): Promise<Report> },
  options: TrendOptions,
): Promise<Trend> {
  const { records, report } = history;
  const runs = records.flatMap(({ summary, figures }) => (figures && summary.name === name ? [figures] : []));
  if (runs.length === 0) {
    const names = trendSummaries(records).map((trend) => trend.name);
    throw new ApiError(404, 'notFound', noSuchName(name, names));
  }
  const trend = await trendOf({ name, runs, report }, options).catch((error) => {
    throw error instanceof ThresholdError ? new ApiError(400, 'badRequest', `--fail-on: ${error.message}`) : error;
  });
  const last = records.findLast(({ figures }) => figures?.id === trend.points.at(-1)?.id)?.summary;
  return last?.status === 'passed' ? trend : { ...trend, reason: last?.reason };
}
