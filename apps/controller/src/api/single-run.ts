import { pino } from 'pino';
import type { ListenSettings } from '../http/listening.ts';
import type { Run } from '../run/run.ts';
import { endedSummary, LiveRun } from '../service/live-run.ts';
import { ApiError, unknownRun } from '../service/api-error.ts';
import type { RunSummary } from '@charge/api';
import type { RunControl } from '../service/run-source.ts';
import { serveApi } from './server.ts';

export interface RunServer {
  url: string;
  /** Until this is called, there is no run to list. */
  show(run: Run): void;
  /** Followers of a run that has ended get its report first. */
  close(): Promise<void>;
}

/** The API and the dashboard over one run, for `--web`. It can be watched and cancelled. */
export async function serveRun(settings: ListenSettings): Promise<RunServer> {
  let live: LiveRun | undefined;
  const named = (id: string): LiveRun => {
    if (live?.summary.id !== id) throw unknownRun(id);
    return live;
  };
  const refuse = (): never => {
    throw new ApiError(409, 'conflict', 'this shows one run; `charge controller` keeps a queue');
  };
  const service: RunControl = {
    runs: () => (live ? [live.summary] : []),
    run: (id) => named(id).summary,
    agents: () => [],
    report: async (id) => named(id).report(),
    follow: async (id, follower) => named(id).follow(follower),
    cancel: async (id) => {
      named(id).run?.cancel('The run was cancelled.');
      return named(id).summary;
    },
    on: () => {},
    copy: refuse,
    check: refuse,
    submit: refuse,
    repeat: refuse,
    delete: refuse,
    addSchedule: refuse,
    schedules: { list: () => [], get: refuse, remove: refuse },
    trends: () => [],
    trend: refuse,
  };
  const server = await serveApi({ ...settings, service, log: pino({ level: 'error' }, process.stderr) });
  return { ...server, show: (run) => void (live = watch(run)) };
}

function watch(run: Run): LiveRun {
  const first = run.snapshot();
  const now = new Date().toISOString();
  const summary: RunSummary = {
    id: first.id,
    status: 'running',
    plan: first.plan.name,
    submittedAt: now,
    startedAt: now,
    agents: first.agents.map(({ name }) => name),
  };
  const live = new LiveRun(summary, first);
  live.start(summary, run);
  void run.finished.then((report) => live.end(endedSummary(summary, report), report));
  return live;
}
