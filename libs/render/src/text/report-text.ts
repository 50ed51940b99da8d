import type { CapacityReport } from '@charge/report/model/capacity-report';
import type { ErrorRow, Report } from '@charge/report/model/report';
import type { Warning } from '@charge/plan/model/warning';
import { counted } from '@charge/util/wording';
import { capacityHeadline, trialsTable } from '../content/capacity-table.ts';
import { agentsTable, eventsTable, hostsTable, monitorsTable } from '../content/cluster-tables.ts';
import { formatInstant, formatMs } from '../content/format.ts';
import { formatCount, formatRate } from '@charge/util/figures';
import { answersTable, operationsTable, sequencesTable, thresholdsTable } from '../content/load-tables.ts';
import { measuredTime, neverStarted, rowNamer, VERDICTS } from '../content/verdict.ts';
import { hanging, paint, PLAIN, type TextStyle } from './layout.ts';
import { joinSections, textSection } from './table.ts';

export function verdictText({ status, reason }: Pick<Report, 'status' | 'reason'>, style: TextStyle): string {
  const { mark, tone } = VERDICTS[status];
  return hanging(`${mark} ${status.toUpperCase()}  `, reason, style, { lead: tone });
}

export function warningsText(warnings: Warning[], style: TextStyle): string {
  return warnings
    .map(({ code, message }) => `${hanging('warning: ', `${message} [${code}]`, style, { lead: 'warn' })}\n`)
    .join('');
}

function errorsText(report: Report, style: TextStyle): string {
  if (report.errors.length === 0) return '';
  const nameOf = rowNamer(report);
  const describe = (error: ErrorRow): string[] => [
    hanging(`  ${formatCount(error.count)} × `, `${error.result} in ${nameOf(error)}`, style, { text: 'bad' }),
    ...Object.entries({ message: error.message, 'matched DN': error.matchedDn, example: error.example })
      .filter(([, text]) => text !== '')
      .map(([name, text]) => hanging(`      ${name.padEnd(12)}`, text, style, { lead: 'muted' })),
  ];
  return [paint('Errors', 'strong', style), ...report.errors.flatMap(describe)].join('\n');
}

function summaryLine(report: Report): string {
  const { totals, overall, warnings } = report;
  return [
    `${counted(totals.count, 'operation')} ${measuredTime(report)}`,
    `${formatCount(totals.failed)} failed`,
    `${formatRate(overall.perSecond)} ok/s`,
    overall.latencyMs && `p99 ${formatMs(overall.latencyMs.p99)}`,
    warnings.length > 0 && counted(warnings.length, 'warning'),
  ]
    .filter(Boolean)
    .join(' · ');
}

function heading(name: string, details: string, style: TextStyle): string {
  return `${hanging('', name, style, { text: 'strong' })}\n${hanging('', details, style, { text: 'muted' })}`;
}

/** The verdict comes last, where a terminal or a CI log leaves the reader. Warnings are not in it: see warningsText. */
export function reportText(report: Report, style: TextStyle = PLAIN): string {
  if (neverStarted(report)) return joinSections([verdictText(report, { ...style, width: Infinity })]);
  const tables = [operationsTable, sequencesTable, answersTable, agentsTable, hostsTable, monitorsTable, eventsTable];
  return joinSections([
    heading(report.plan.name, `run ${report.id} · ${formatInstant(report.startedAt)} · seed ${report.seed}`, style),
    ...tables.map((table) => textSection(table(report), style)),
    errorsText(report, style),
    textSection(thresholdsTable(report.thresholds), style),
    `${hanging('', summaryLine(report), style)}\n${verdictText(report, style)}`,
  ]);
}

export function capacityText(report: CapacityReport, style: TextStyle = PLAIN): string {
  if (report.trials.length === 0) return joinSections([verdictText(report, { ...style, width: Infinity })]);
  const details = `capacity search · ${formatInstant(report.startedAt)} · ${formatMs(report.stepMs)} a trial`;
  return joinSections([
    heading(report.plan.name, details, style),
    textSection(trialsTable(report), style),
    `${paint(capacityHeadline(report), 'strong', style)}\n${verdictText(report, style)}`,
  ]);
}
