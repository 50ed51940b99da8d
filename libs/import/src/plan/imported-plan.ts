import { formatDuration } from '@charge/plan';
import { attributesText } from '@charge/plan/parser';
import { counted, formatPercent, formatRate, terminalSafe } from '@charge/util';
import type { Workload } from '../workload/workload.ts';
import { paceOf, type Pace, type RateChoice } from './pace.ts';
import { Logins } from './plan-binds.ts';
import { indent, OpWriter } from './plan-ops.ts';
import { SeqWriter } from './plan-seqs.ts';
import { PlanValues, type Param } from './plan-values.ts';
import { RowNames, type ReportRow } from './row-names.ts';

export interface PlanOptions {
  /** Starts the names of the plan's CSV files. */
  stem: string;
  rate: RateChoice;
  speed?: number;
  /** The path of the file of accounts, from the plan's folder. */
  accounts?: string;
}

export interface ImportedPlan {
  xml: string;
  /** The CSV files that go beside it. */
  files: { name: string; text: string }[];
  /** For whoever opens those files. */
  fileWarnings: string[];
  rows: ReportRow[];
  params: Map<string, Param>;
  /** The DN of each service, by the param of its password. */
  services: Map<string, string | undefined>;
  pace: Pace;
  /** Of its SASL binds. */
  mechanisms: Set<string>;
}

const comment = (text: string): string =>
  `<!-- ${terminalSafe(text)
    .replace(/-(?=-)/g, '- ')
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '?')} -->`;

export const operationsText = (mean: number): string =>
  `${formatRate(mean)} operation${formatRate(mean) === '1' ? '' : 's'}`;

export function describeTiming({ operations, timing }: Workload): string {
  const count = counted(operations, 'operation');
  if (!timing) return `${count}, at an unknown rate: the lines have no times that Charge can read.`;
  const rates = `${formatRate(timing.mean)} a second on average, ${formatRate(timing.peak)} at the peak`;
  return `${count} in ${formatDuration(1000 * timing.seconds)}: ${rates}.`;
}

export function describePace({ rate, interval, speed, duration }: Pace): string {
  if (rate === 0) return 'watches alone';
  const perSecond = `${operationsText(rate)} a second`;
  if (interval === undefined) return perSecond;
  const faster = speed === 1 ? '' : ` at ${speed} times its speed`;
  return `the log's own curve${faster}: ${perSecond} on average, for ${duration}`;
}

export function importedPlan(workload: Workload, { stem, rate, speed = 1, accounts }: PlanOptions): ImportedPlan {
  const pace = paceOf(workload, rate, speed);
  const values = new PlanValues(stem);
  values.param('duration', { default: pace.duration });
  const [names, logins] = [new RowNames(workload.clients), new Logins(values, accounts)];
  const writers = { workload, pace, names, logins, ops: new OpWriter(values) };
  const seqs = workload.clients.map((client) => new SeqWriter(client, writers).write());

  const [{ params }, { rows }] = [values, names];
  const paramLines = [...params].map(([name, param]) => `<param ${attributesText({ name, ...param })}/>`);
  const mechanisms = new Set(workload.clients.flatMap((client) => client.mechanisms));
  const server = mechanisms.has('EXTERNAL')
    ? [
        '<!-- An EXTERNAL bind needs a Unix socket, or an ldaps:// URL with cert="FILE" and key="FILE". -->',
        '<server name="default" url="ldapi://%2Fvar%2Frun%2Fslapd%2Fldapi" protect-accounts="true"/>',
      ]
    : ['<server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>'];
  const rowLines = rows.map(({ name, count, type, summary }) =>
    comment(`${formatPercent((100 * count) / workload.operations)} ${name}: ${type} ${summary.slice(0, 300)}`),
  );
  const sections = [
    ['<!-- The plan holds no passwords and no written values. Set them with -D name=value. -->', ...paramLines],
    server,
    rowLines,
    values.dataLines,
  ];
  const body = [...sections.filter(({ length }) => length > 0).map((lines) => indent(lines).join('\n')), ...seqs];
  const xml = `<?xml version="1.0" encoding="utf-8"?>
${comment(`Written by charge import from a source of ${describeTiming(workload)}`)}
${comment(`It sends ${describePace(pace)}, and an unbind to end each connection.`)}
<charge>
${body.join('\n\n')}
</charge>
`;
  const { files, fileWarnings } = values;
  return { xml, files, fileWarnings, rows, params, services: logins.services, pace, mechanisms };
}
