// The history in a data folder, for commands that have no controller. It takes no lease: it only reads, or adds a run.
import type { Report, Trend, TrendOptions } from '@charge/report';
import { terminalSafe, UnavailableError, UsageError } from '@charge/util';
import { openFileBackend } from '../store/file-backend.ts';
import type { RunRecord } from '../store/run-store.ts';
import { StoredValues } from '../store/stored-value.ts';
import { ApiError } from './api-error.ts';
import { endedRecord } from './run-registry.ts';
import { storedTrend } from './trends.ts';

async function open(folder: string, use: 'add' | 'read') {
  const { runs, reports, place } = await openFileBackend(folder, { isOwner: false, creates: use === 'add' });
  return {
    ids: runs.ids,
    records: new StoredValues<RunRecord>(runs, 'record', place),
    reports: new StoredValues<Report>(reports, 'report', place),
  };
}

export async function addToFolder(folder: string, name: string, report: Report): Promise<void> {
  const { records, reports } = await open(folder, 'add');
  const { id, plan, startedAt } = report;
  const agents = report.agents.map((agent) => agent.name);
  const summary = { id, status: report.status, plan: plan.name, name, submittedAt: startedAt, startedAt, agents };
  await reports.put(id, report);
  await records.put(id, endedRecord({ summary, demand: { select: {}, waitMs: 0 } }, summary, report));
}

export async function trendInFolder(
  folder: string,
  name: string,
  options: TrendOptions & { onDamage(message: string): void },
): Promise<Trend> {
  const { ids, records, reports } = await open(folder, 'read');
  const history = {
    records: await records.getAll(await ids(), ({ summary }) => summary?.id, options),
    report: async (id: string): Promise<Report> =>
      (await reports.get(id)) ?? Promise.reject(new UnavailableError(`the report of run ${id} is not in ${folder}`)),
  };
  return storedTrend(name, history, options).catch((error) => {
    throw error instanceof ApiError ? new UsageError(terminalSafe(error.message)) : error;
  });
}
