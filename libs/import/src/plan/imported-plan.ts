import { formatDuration } from '@charge/plan';
import { attributesText } from '@charge/plan/parser';
import { counted, formatPercent, formatRate, terminalSafe } from '@charge/util';
import type { Shape } from '../workload/shapes.ts';
import type { Workload } from '../workload/workload.ts';
import { paceOf, type Pace, type RateChoice } from './pace.ts';
import { OpWriter, PASSWORD_PARAM } from './plan-ops.ts';
import { indent, SeqWriter } from './plan-seqs.ts';

export interface ImportedPlan {
  xml: string;
  /** The CSV files that go beside it. */
  files: { name: string; text: string }[];
  labels: Map<Shape, string>;
  /** With their defaults. */
  params: Map<string, string | undefined>;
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

/** `stem` starts the names of its CSV files. */
export function importedPlan(workload: Workload, stem: string, choice: RateChoice, speed = 1): ImportedPlan {
  const pace = paceOf(workload, choice, speed);
  const ops = new OpWriter(workload.shapes, stem);
  const writer = new SeqWriter(workload, ops, pace);
  const seqs = workload.patterns.map((pattern) => writer.write(pattern));

  const params = new Map<string, string | undefined>([['duration', pace.duration], ...ops.params]);
  const paramLines = [...params].map(
    ([name, value]) =>
      `<param ${attributesText({ name, env: name === PASSWORD_PARAM && 'CHARGE_USER_PASSWORD', default: value })}/>`,
  );
  const server = ops.mechanisms.has('EXTERNAL')
    ? [
        '<!-- An EXTERNAL bind needs a Unix socket, or an ldaps:// URL with cert="FILE" and key="FILE". -->',
        '<server name="default" url="ldapi://%2Fvar%2Frun%2Fslapd%2Fldapi" protect-accounts="true"/>',
      ]
    : ['<server name="default" url="ldap://127.0.0.1:389" protect-accounts="true"/>'];
  const shapeLines = [...ops.labels].map(([{ count, description }, label]) =>
    comment(
      `${formatPercent((100 * count) / workload.operations)} ${label}: ${description.type} ${description.summary.slice(0, 300)}`,
    ),
  );
  const sections = [
    ['<!-- A log holds no passwords and no written values. Set them with -D name=value. -->', ...paramLines],
    server,
    shapeLines,
    ops.data,
  ];
  const body = [...sections.filter(({ length }) => length > 0).map((lines) => indent(lines).join('\n')), ...seqs];
  const xml = `<?xml version="1.0" encoding="utf-8"?>
${comment(`Written by charge import from a log of ${describeTiming(workload)}`)}
${comment(`It sends ${describePace(pace)}, and an unbind to end each connection.`)}
<charge>
${body.join('\n\n')}
</charge>
`;
  return { xml, files: ops.files, labels: ops.labels, params, pace, mechanisms: ops.mechanisms };
}
