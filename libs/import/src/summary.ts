import { formatCount, formatPercent, formatRate } from '@charge/util/figures';
import { counted } from '@charge/util/wording';
import { terminalSafe } from '@charge/util/terminal-safe';
import { describeTiming, type ImportedPlan } from './imported-plan.ts';
import { PASSWORD_PARAM } from './plan-lists.ts';
import type { Workload } from './workload.ts';

const WIDTH = 100;

export function leftOutLines({ leftOut }: Workload): string[] {
  const reasons = [...leftOut].sort(([, a], [, b]) => b - a);
  return reasons.map(([reason, count]) => `  ${reason}: ${formatCount(count)}`);
}

/** What the log held, what was left out, and how to go on. */
export function summaryOf(workload: Workload, { lists, rate }: ImportedPlan, out: string): string {
  const { lines, usedLines, operations, patterns, joinedLate } = workload;
  const connections = patterns.reduce((sum, pattern) => sum + pattern.connections, 0);
  const labelWidth = Math.max(...lists.map(({ label }) => label.length));
  const shapeLines = lists.map(({ label, shape: { count, description } }) => {
    const share = formatPercent((100 * count) / operations).padStart(7);
    const line = terminalSafe(`${share}  ${label.padEnd(labelWidth)}  ${description.summary}`).trimEnd();
    return line.length > WIDTH ? `${line.slice(0, WIDTH - 3)}...` : line;
  });
  const files = lists.filter(({ csv }) => csv).length;
  const needsPassword = lists.some(({ params }) => PASSWORD_PARAM in params);
  const others = usedLines < lines ? ` The other ${formatCount(lines - usedLines)} are about no connection.` : '';
  const unknownBinds = `${counted(joinedLate, 'connection')} began before the log does. Without a logged bind, the plan leaves them anonymous.`;

  const paragraphs = [
    [
      `Used ${formatCount(usedLines)} of ${counted(lines, 'line')}.${others}`,
      describeTiming(workload),
      `${counted(connections, 'connection')}, with ${formatRate(operations / connections)} operations on each on average.`,
      ...(joinedLate > 0 ? [unknownBinds] : []),
    ],
    shapeLines,
    workload.leftOut.size > 0 ? ['Left out:', ...leftOutLines(workload)] : ['No request was left out.'],
    [
      `Wrote ${terminalSafe(out)}${files > 0 ? ` and ${counted(files, 'CSV file')}` : ''}, for ${formatRate(rate)} operations a second. Next:`,
      `  charge run ${terminalSafe(out)} --server default=ldap://HOST:PORT${needsPassword ? ' -D password=PASSWORD' : ''}`,
    ],
  ];
  return paragraphs.map((paragraph) => paragraph.join('\n')).join('\n\n');
}
