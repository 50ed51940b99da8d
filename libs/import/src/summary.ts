import { accountKey, formatDuration } from '@charge/plan';
import { counted, formatCount, formatPercent, terminalSafe } from '@charge/util';
import { describePace, describeTiming, operationsText, type ImportedPlan } from './plan/imported-plan.ts';
import { PASSWORD_PARAM } from './plan/plan-binds.ts';
import type { Workload } from './workload/workload.ts';

const WIDTH = 100;
const MOST_ROWS_SHOWN = 40;

/** Each reason with its count, and its share of all the source's operations. */
function reasonLines({ operations, leftOut }: Workload, reasons: Iterable<[string, number]>): string[] {
  const requests = [...leftOut.values()].reduce((sum, count) => sum + count, operations);
  return [...reasons]
    .filter(([, count]) => count > 0)
    .sort(([, a], [, b]) => b - a)
    .map(
      ([reason, count]) =>
        `  ${reason}: ${formatCount(count)} (${formatPercent((100 * count) / requests)} of the operations)`,
    );
}

export const leftOutLines = (workload: Workload): string[] => reasonLines(workload, workload.leftOut);

function timeLines({ timing, untimed }: Workload): string[] {
  if (untimed.operations === 0) return [];
  const some = `The times of ${counted(untimed.operations, 'operation')} cannot be read, so the rates leave them out.`;
  return [
    `${timing ? `${some} ` : ''}The first line without a readable time is:`,
    `  ${terminalSafe(untimed.line ?? '')}`,
  ];
}

function differenceLines(workload: Workload, { pace }: ImportedPlan): string[] {
  const { silent } = workload.connections;
  const overTls = 'requests over TLS use it only if you give an ldaps:// or ldap+tls:// URL';
  const smoothed = `  the curve is the mean of each ${formatDuration(1000 * (pace.interval ?? 0))} of the log, so shorter peaks are lower`;
  return [
    ...reasonLines(workload, [...workload.caveats, [overTls, workload.overTls]]),
    ...(silent > 0
      ? [`  connections without a request, such as health checks, are not made: ${formatCount(silent)}`]
      : []),
    ...((pace.interval ?? 1) > 1 ? [smoothed] : []),
  ];
}

function rowLines({ operations }: Workload, { rows }: ImportedPlan): string[] {
  const shown = rows.slice(0, MOST_ROWS_SHOWN);
  const nameWidth = Math.max(...shown.map(({ name }) => name.length));
  const lines = shown.map(({ name, count, summary }) => {
    const share = formatPercent((100 * count) / operations).padStart(7);
    const line = terminalSafe(`${share}  ${name.padEnd(nameWidth)}  ${summary}`).trimEnd();
    return line.length > WIDTH ? `${line.slice(0, WIDTH - 3)}...` : line;
  });
  const more = rows.length - shown.length;
  return more > 0 ? [...lines, `The plan lists ${counted(more, 'rarer row')} too.`] : lines;
}

function passwordLines({ services }: ImportedPlan, listed: Set<string> | undefined): string[] {
  const lacking = [...services].flatMap(([param, dn]) => (dn && listed?.has(accountKey(dn)) ? [] : param));
  if (lacking.length === 0) return [];
  return listed
    ? [
        `The file of accounts lacks some service accounts. They get that password, or their own with -D: ${lacking.join(', ')}.`,
      ]
    : [`Service accounts get that password too, or their own with -D: ${lacking.join(', ')}.`];
}

function nextSteps(plan: ImportedPlan, out: string, listed: Set<string> | undefined): string[] {
  const { files, params, pace, mechanisms } = plan;
  const needed = [...params].filter(([name, param]) => name === PASSWORD_PARAM || param.default === undefined);
  const defines = needed.map(([name]) => ` -D ${name}=${name.split('-').at(-1)!.toUpperCase()}`).join('');
  const needsCertificate = mechanisms.has('EXTERNAL');
  const url = needsCertificate ? 'ldapi://SOCKET' : 'ldap://HOST:PORT';
  return [
    `Wrote ${terminalSafe(out)}${files.length > 0 ? ` and ${counted(files.length, 'CSV file')}` : ''}, for ${describePace(pace)}. Next:`,
    `  charge run ${terminalSafe(out)} --server default=${url}${defines}`,
    ...passwordLines(plan, listed),
    ...(mechanisms.has('GSSAPI') || mechanisms.has('GSS-SPNEGO')
      ? ['Kerberos binds need the host\'s full name, and a krb5.conf or realm="REALM" and kdc="HOST" on the <server>.']
      : []),
    ...(needsCertificate
      ? ['EXTERNAL binds need that Unix socket, or cert="FILE" and key="FILE" on the <server> with TLS.']
      : []),
  ];
}

/** What the source held, what the plan lacks of it, and how to go on. `listed` are the keys in the file of accounts. */
export function summaryOf(workload: Workload, plan: ImportedPlan, out: string, listed?: Set<string>): string {
  const { lines, usedLines, servers, operations, connections } = workload;
  const [unit, rest] =
    servers.join() === 'active-directory' ? ['event', 'not searches'] : ['line', 'about no connection'];
  const others = usedLines < lines ? ` The rest are ${rest}.` : '';
  const differences = differenceLines(workload, plan);
  const paragraphs = [
    [
      `Used ${formatCount(usedLines)} of ${counted(lines, unit)}.${others}`,
      describeTiming(workload),
      ...timeLines(workload),
      ...workload.notes,
      `${counted(connections.replayed, 'connection')}, with ${operationsText(operations / connections.replayed)} on each on average.`,
    ],
    rowLines(workload, plan),
    workload.leftOut.size > 0 ? ['Left out:', ...leftOutLines(workload)] : ['No request was left out.'],
    ...(differences.length > 0 ? [['Not sent as in the source:', ...differences]] : []),
    ...(plan.fileWarnings.length > 0 ? [plan.fileWarnings] : []),
    nextSteps(plan, out, listed),
  ];
  return paragraphs.map((paragraph) => paragraph.join('\n')).join('\n\n');
}
