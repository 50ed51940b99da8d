import { seqsCovered } from './measure.ts';
import { sumOf } from '@charge/util/collections';
import { covers } from '@charge/plan/thresholds/threshold';
import type { Threshold } from '@charge/plan/model/threshold';
import { explainShortfall } from './limit.ts';
import type { Report } from '../model/report.ts';
import { counted, grouped, listed } from '@charge/util/wording';

export type Verdict = Pick<Report, 'status' | 'reason'>;

type Judged = Pick<Report, 'operations' | 'sequences' | 'thresholds' | 'totals'>;

/** Of a run that went to its end with all its agents. */
export function verdictOf(report: Judged, thresholds: Threshold[]): Verdict {
  const boundsOn = (metric: string): Threshold[] =>
    thresholds.filter((threshold) => threshold.metric === metric && threshold.comparison.startsWith('<'));
  const causes: string[] = [];

  const missed = report.thresholds.filter(({ passed }) => !passed).map(({ expression }) => expression);
  if (missed.length > 0) causes.push(`Missed ${counted(missed.length, 'threshold')}: ${listed(missed)}.`);

  // A failed connection counts through the operation that needed it; one that another host made up for is no failure.
  const failing = report.operations.filter(
    (row) => row.failed > 0 && row.type !== 'connect' && !boundsOn('errors').some((bound) => covers(bound, row)),
  );
  if (failing.length > 0) {
    const names = failing.map(({ seq, label }) => (report.sequences.length > 1 && seq ? `${seq}/${label}` : label));
    const failed = sumOf(failing, (row) => row.failed);
    causes.push(`${counted(failed, 'operation')} failed (${listed([...new Set(names)])}).`);
  }

  const excused = boundsOn('unstarted').flatMap((bound) => seqsCovered(bound, report));
  for (const seq of report.sequences) {
    if (seq.unstarted > 0 && !excused.includes(seq)) causes.push(explainShortfall(seq, seq.limitedBy ?? 'server'));
  }
  if (causes.length > 0) return { status: 'failed', reason: causes.join(' ') };

  const { count, failed } = report.totals;
  const outcome = failed === 0 ? 'none failed' : `${grouped(failed)} failed, which the thresholds allow`;
  const held = thresholds.length > 0 ? ' Every threshold held.' : '';
  return { status: 'passed', reason: `${counted(count, 'operation')}, ${outcome}.${held}` };
}
