// Wrong ways to derive figures and verdicts, most of them from earlier releases. Each function rewrites a true report by one such rule, and
// the audit must then find a fault. This shows that the audit can fail.
import type { Report } from '@charge/report';
import { sum, type Scenario } from './scenario.ts';
import type { ServerModel } from './server-model.ts';

type Rule = (report: Report, scenario: Scenario, server: ServerModel) => void;

/** Passes a report whose every missed threshold the rule would have let through. */
function forgive(report: Report, wouldHold: (threshold: Report['thresholds'][number]) => boolean): void {
  const missed = report.thresholds.filter(({ passed }) => !passed);
  if (missed.length > 0 && missed.every(wouldHold)) report.status = 'passed';
}

function dropDoubts(report: Report, code: string): void {
  report.warnings = report.warnings.filter((warning) => warning.code !== code);
}

export const WRONG_RULES: Record<string, Rule> = {
  'an unbind counts as a success'({ overall, operations }) {
    overall.perSecond += sum(operations.map(({ type, perSecond }) => (type === 'unbind' ? perSecond : 0)));
  },

  'a rate is divided by the time until the last answer or timeout'({ operations, sequences, durationMs }) {
    if (sequences.length > 1) return;
    for (const row of operations) row.perSecond = (1000 * row.ok) / (durationMs - sequences[0].warmupMs);
  },

  'an operation that began in the warm-up is not measured'({ overall }, { plan }, { served, origin }) {
    const endsAt = origin + plan.seqs[0].warmupMs;
    overall.ok -= served.filter(
      ({ seq, sentAt, answeredAt }) => seq === 'a' && sentAt < endsAt && answeredAt >= endsAt,
    ).length;
  },

  'errors are the share that failed, however long the server was down'(report) {
    const failedPercent = (100 * report.overall.failed) / report.overall.count;
    forgive(
      report,
      ({ judgedOn, expression }) => judgedOn === 'downtime' && failedPercent <= parseFloat(expression.split('=')[1]),
    );
    dropDoubts(report, 'downtime');
  },

  'a threshold on a row ignores what the iteration waited for'(report) {
    dropDoubts(report, 'waitOutsideThreshold');
    dropDoubts(report, 'downtime');
  },

  'a rate that was not reached fails only if iterations never started'(report) {
    const isClean = report.thresholds.every(({ passed }) => passed) && report.totals.failed === 0;
    if (isClean && report.sequences.every(({ unstarted }) => unstarted === 0)) report.status = 'passed';
  },

  'times are halved'({ operations }) {
    for (const times of operations.flatMap(({ latencyMs, serviceMs }) => [latencyMs ?? {}, serviceMs ?? {}])) {
      for (const metric of Object.keys(times)) times[metric] /= 2;
    }
  },

  'any doubt excuses a pass'(report) {
    report.status = 'passed';
    report.warnings.push({ code: 'hostUnreachable', doubt: true, message: '' });
  },

  'only what arrived is judged'(report) {
    for (const code of ['starvedThreads', 'answersTurnedEmpty']) dropDoubts(report, code);
  },
};
