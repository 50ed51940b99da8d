import type { CapacityTrial } from '@charge/report/model/capacity-report';
import { limitOf } from '@charge/report/judge/limit';
import type { Limit, Report, SequenceRow } from '@charge/report/model/report';
import { sumOf } from '@charge/util/collections';

const SHORTAGES = ['portsExhausted', 'descriptorsExhausted'];

const scheduled = ({ sequences }: Report): SequenceRow[] =>
  sequences.filter(({ targetPerSecond }) => targetPerSecond !== null);

// Timers alone make a lag of a millisecond or two.
const LAG = { beyondTimersMs: 5, shareOfLatency: 0.5 };

/** An agent that pauses sends what it owes in one burst, which then queues at the server for about as long. */
function lagExplainsTail({ agents, overall }: Report): boolean {
  const lagMs = Math.max(0, ...agents.map(({ scheduleLagMs }) => scheduleLagMs?.p99 ?? 0));
  return lagMs > LAG.beyondTimersMs && lagMs >= LAG.shareOfLatency * (overall.latencyMs?.p99 ?? Infinity);
}

/** `lightest` is the slowest trial that passed, which shows how fast the server is without a queue. */
function limitOfTrial(report: Report, lightest: Report | undefined): Limit {
  if (report.warnings.some(({ code }) => SHORTAGES.includes(code))) return 'generator';
  const behind = scheduled(report).filter(({ limitedBy }) => limitedBy);
  if (behind.length === 0 && report.totals.failed === 0 && lagExplainsTail(report)) return 'generator';
  const limits = (behind.length > 0 ? behind : scheduled(report)).map((row) => limitOf(row, report, lightest));
  return (['generator', 'threads'] as const).find((limit) => limits.includes(limit)) ?? 'server';
}

/** A trial passes if its thresholds held and its rate was really reached. */
export function judgeTrial(report: Report, offered: number, confirmation: boolean, lightest?: Report): CapacityTrial {
  const { totals, overall } = report;
  const passed = report.status === 'passed' && !report.sequences.some(({ limitedBy }) => limitedBy);
  const reason =
    report.status === 'passed' ? 'The rate was not reached: a queue grew all through the trial.' : report.reason;
  return {
    runId: report.id,
    offered,
    achieved: sumOf(scheduled(report), (seq) => seq.perSecond),
    p50Ms: overall.latencyMs?.p50 ?? null,
    p99Ms: overall.latencyMs?.p99 ?? null,
    errorPercent: totals.count > 0 ? (100 * totals.failed) / totals.count : 0,
    unstarted: sumOf(report.sequences, (seq) => seq.unstarted),
    passed,
    confirmation,
    ...(!passed && { limitedBy: limitOfTrial(report, lightest), reason }),
    thresholds: report.thresholds,
  };
}
