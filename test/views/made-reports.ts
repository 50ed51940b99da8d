// Reports put together from known figures, for the cases that a real run cannot be made to give on demand.
import { Histogram } from '@charge/shared/metrics';
import type { CapacityReport, OperationRow, Report } from '@charge/report';

/** Markup, a formula, quotes, terminal escapes, a line break, and a control that reverses text. */
export const HOSTILE = `=1+1 </script><img src=x onerror="document.title='run'"><!-- ]]> \x1b[2J\x9b31m\n\u202e`;

/** `count` operations that all took `ms`. */
export interface Second {
  count: number;
  ms: number;
  failed?: number;
  target?: number;
  warmup?: boolean;
  durationMs?: number;
}

export const steady = (length: number, second: Second): Second[] => Array.from({ length }, () => second);

const sum = (seconds: Second[], key: 'count' | 'failed'): number =>
  seconds.reduce((total, second) => total + (second[key] ?? 0), 0);

function histogramOf(seconds: Second[]): Histogram {
  const histogram = new Histogram();
  for (const { count, ms } of seconds) if (count > 0) histogram.recordMs(ms, count);
  return histogram;
}

/** A passed run of one seq with one search in it. */
export function madeReport(seconds: Second[], changes: Partial<Report> = {}, row: Partial<OperationRow> = {}): Report {
  const measured = seconds.filter(({ warmup }) => !warmup);
  const lengthOf = (part: Second[]): number => part.reduce((total, { durationMs = 1000 }) => total + durationMs, 0);
  const [count, failed] = [sum(measured, 'count'), sum(measured, 'failed')];
  const totals = { count, ok: count - failed, failed };
  const histogram = histogramOf(measured);
  const perSecond = (1000 * totals.ok) / lengthOf(measured);
  const overall = { perSecond, latencyMs: histogram.summary(), serviceMs: histogram.summary() };
  const key = { seq: '1', label: 'search', type: 'search', server: 'default' };
  const answers = { results: { success: totals.ok }, reasons: {}, entries: totals.ok, references: 0, pages: 0 };
  const work = { workers: 1, threads: 4, count, cpuPercent: 20, eventLoopPercent: 10 };
  return {
    formatVersion: 1,
    id: 'r1',
    status: 'passed',
    reason: 'Every operation succeeded.',
    seed: 7,
    startedAt: '2026-01-01T00:00:00.000Z',
    durationMs: lengthOf(seconds),
    plan: { name: 'plan.xml', text: '<charge/>', fingerprint: 'f' },
    totals,
    overall,
    operations: [
      {
        ...key,
        ...totals,
        ...overall,
        ...answers,
        referralsFollowed: 0,
        histograms: { latency: histogram.toData() },
        ...row,
      },
    ],
    sequences: [
      {
        ...overall,
        name: '1',
        threads: 4,
        concurrency: 4,
        iterations: count,
        unstarted: 0,
        warmupMs: lengthOf(seconds) - lengthOf(measured),
        durationMs: lengthOf(measured),
        targetPerSecond: seconds[0].target ?? null,
      },
    ],
    agents: [{ name: 'local', state: 'finished', ...work, scheduleLagMs: null, saturated: false }],
    hosts: [{ server: 'default', host: '127.0.0.1:389', connections: 4, count, failed }],
    reconnects: 0,
    failovers: 0,
    errors: [],
    thresholds: [],
    warnings: [],
    events: [],
    timeline: seconds.map(({ count, ms, failed = 0, target = null, warmup = false, durationMs = 1000 }, at) => {
      const time = count > 0 ? ms : null;
      const total = { count, failed, p50: time, p95: time, p99: time, max: time };
      const sequences = [{ seq: 0, iterations: count, targetPerSecond: target }];
      const rows = count > 0 ? [{ row: 0, ...total }] : [];
      return { startMs: lengthOf(seconds.slice(0, at)), durationMs, warmup, total, rows, sequences };
    }),
    ...changes,
  };
}

/** A failed run with this text in every place where a plan, a server or an agent can put some. */
export function reportSaying(text: string, second: Second = { count: 100, ms: 2, failed: 1, target: 100 }): Report {
  const row = { seq: text, label: text, server: text, reasons: { [text]: 1 } };
  const report = madeReport(steady(6, second), { status: 'failed', reason: text, failovers: 1 }, row);
  const reading = { server: text, connections: 4, completedPerSecond: 100, waiting: 0, busyThreads: null };
  return {
    ...report,
    plan: { name: text, text, fingerprint: 'f' },
    sequences: [{ ...report.sequences[0], name: text, limitedBy: 'generator', unstarted: second.count }],
    agents: [{ ...report.agents[0], name: text, scheduleLagMs: report.overall.latencyMs }],
    hosts: [{ ...report.hosts[0], server: text, host: text }],
    errors: [{ seq: text, label: text, result: 'other', count: 6, message: text, matchedDn: text, example: text }],
    thresholds: [{ expression: `${text}.p99<1ms`, actual: 2, unit: 'ms', passed: false }],
    warnings: [{ code: 'noEntries', message: text }],
    events: [{ atMs: 2000, kind: 'failover', message: text }],
    timeline: report.timeline.map((point) => ({ ...point, monitors: [reading] })),
  };
}

export function madeCapacityReport(): CapacityReport {
  const trial = (offered: number, p99Ms: number, confirmation = false) => ({
    runId: `t${offered}`,
    offered,
    achieved: Math.min(offered, 500),
    p50Ms: p99Ms / 2,
    p99Ms,
    errorPercent: 0,
    unstarted: Math.max(0, offered - 500),
    passed: offered <= 500,
    confirmation,
    ...(offered > 500 && { limitedBy: 'server' as const, reason: 'p99<20ms was missed' }),
    thresholds: [{ expression: 'p99<20ms', actual: p99Ms, unit: 'ms' as const, passed: offered <= 500 }],
  });
  return {
    formatVersion: 1,
    kind: 'capacity',
    capacity: 500,
    limitedBy: 'server',
    status: 'passed',
    reason: 'Above that, the server missed p99<20ms.',
    startedAt: '2026-01-01T00:00:00.000Z',
    plan: { name: 'plan.xml', text: '<charge/>', fingerprint: 'f' },
    stepMs: 10_000,
    precisionPercent: 5,
    trials: [trial(200, 2), trial(400, 3), trial(800, 4000), trial(600, 1500), trial(500, 9), trial(500, 11, true)],
  };
}
