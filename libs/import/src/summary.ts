import { formatDuration } from '@charge/plan';
import { counted, formatCount, formatPercent, terminalSafe } from '@charge/util';
import { describePace, describeTiming, operationsText, type ImportedPlan } from './plan/imported-plan.ts';
import { PASSWORD_PARAM } from './plan/plan-ops.ts';
import { totalOf } from './workload/connection-patterns.ts';
import type { Workload } from './workload/workload.ts';

const WIDTH = 100;

/** Each reason with its count, and its share of all the log's requests. */
function reasonLines({ operations, leftOut }: Workload, reasons: Iterable<[string, number]>): string[] {
  const requests = [...leftOut.values()].reduce((sum, count) => sum + count, operations);
  return [...reasons]
    .filter(([, count]) => count > 0)
    .sort(([, a], [, b]) => b - a)
    .map(
      ([reason, count]) =>
        `  ${reason}: ${formatCount(count)} (${formatPercent((100 * count) / requests)} of the requests)`,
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

function stepBackLines({ stepBack }: Workload): string[] {
  if (!stepBack) return [];
  return [
    `The times go back by ${formatDuration(1000 * stepBack.seconds)} at line ${formatCount(stepBack.line)}. The plan is wrong if the clocks were changed there,`,
    'or if the log has its newest lines first. Import a part that is in order. Give each server a file of its own.',
  ];
}

function differenceLines(workload: Workload, { pace }: ImportedPlan): string[] {
  const { replayed, joinedLate, silent, overTls } = workload.connections;
  const rebinding = workload.patterns.filter(
    ({ kind, rest }) => kind !== 'routine' && new Set([...rest.keys()].map(({ isBind }) => isBind)).size > 1,
  );
  const reordered: [string, number] = [
    'requests on connections that bind several times lose their order, and may run as another of those users',
    totalOf(...rebinding.map(({ rest }) => rest)),
  ];
  const ofConnections = (count: number, what: string): string[] =>
    count > 0
      ? [`  ${what}: ${formatCount(count)} (${formatPercent((100 * count) / (replayed + silent))} of the connections)`]
      : [];
  const smoothed = `  the curve is the mean of each ${formatDuration(1000 * (pace.interval ?? 0))} of the log, so shorter peaks are lower`;
  return [
    ...reasonLines(workload, [...workload.caveats, reordered]),
    ...ofConnections(
      joinedLate,
      'connections that were open before the log starts stay anonymous, since their bind is not in it',
    ),
    ...ofConnections(overTls, 'connections over TLS use it only if you give an ldaps:// or ldap+tls:// URL'),
    ...ofConnections(silent, 'connections without a request, such as health checks, are not made'),
    ...((pace.interval ?? 1) > 1 ? [smoothed] : []),
  ];
}

function nextSteps({ files, params, pace, mechanisms }: ImportedPlan, out: string): string[] {
  const needed = [...params].filter(([name, fallback]) => name === PASSWORD_PARAM || fallback === undefined);
  const defines = needed.map(([name]) => ` -D ${name}=${name.split('-').at(-1)!.toUpperCase()}`).join('');
  const others = [...params.keys()].filter((name) => name.endsWith(`-${PASSWORD_PARAM}`));
  const needsCertificate = mechanisms.has('EXTERNAL');
  const url = needsCertificate ? 'ldapi://SOCKET' : 'ldap://HOST:PORT';
  return [
    `Wrote ${terminalSafe(out)}${files.length > 0 ? ` and ${counted(files.length, 'CSV file')}` : ''}, for ${describePace(pace)}. Next:`,
    `  charge run ${terminalSafe(out)} --server default=${url}${defines}`,
    ...(others.length > 0 ? [`Accounts with another password have params of their own: ${others.join(', ')}.`] : []),
    ...(mechanisms.has('GSSAPI') || mechanisms.has('GSS-SPNEGO')
      ? ['Kerberos binds need the host\'s full name, and a krb5.conf or realm="REALM" and kdc="HOST" on the <server>.']
      : []),
    ...(needsCertificate
      ? ['EXTERNAL binds need that Unix socket, or cert="FILE" and key="FILE" on the <server> with TLS.']
      : []),
  ];
}

/** What the log held, what the plan lacks of it, and how to go on. */
export function summaryOf(workload: Workload, plan: ImportedPlan, out: string): string {
  const { lines, usedLines, operations, connections } = workload;
  const labelWidth = Math.max(...[...plan.labels.values()].map(({ length }) => length));
  const shapeLines = [...plan.labels].map(([{ count, description }, label]) => {
    const share = formatPercent((100 * count) / operations).padStart(7);
    const line = terminalSafe(`${share}  ${label.padEnd(labelWidth)}  ${description.summary}`).trimEnd();
    return line.length > WIDTH ? `${line.slice(0, WIDTH - 3)}...` : line;
  });
  const others = usedLines < lines ? ' The rest are about no connection.' : '';
  const differences = differenceLines(workload, plan);
  const paragraphs = [
    [
      `Used ${formatCount(usedLines)} of ${counted(lines, 'line')}.${others}`,
      describeTiming(workload),
      ...timeLines(workload),
      ...stepBackLines(workload),
      `${counted(connections.replayed, 'connection')}, with ${operationsText(operations / connections.replayed)} on each on average.`,
    ],
    shapeLines,
    workload.leftOut.size > 0 ? ['Left out:', ...leftOutLines(workload)] : ['No request was left out.'],
    ...(differences.length > 0 ? [['Not replayed as logged:', ...differences]] : []),
    nextSteps(plan, out),
  ];
  return paragraphs.map((paragraph) => paragraph.join('\n')).join('\n\n');
}
