import { formatCount, formatPercent, formatRate } from '@charge/util/figures';
import { terminalSafe } from '@charge/util/terminal-safe';
import { formatDuration } from '@charge/plan/model/duration';
import { listsOf, PASSWORD_PARAM, type ShapeList } from './plan-lists.ts';
import { SeqWriter } from './plan-seqs.ts';
import type { Workload } from './workload.ts';

export type RateChoice = 'mean' | 'peak' | number;

export interface ImportedPlan {
  xml: string;
  lists: ShapeList[];
  /** Operations a second. */
  rate: number;
}

const RATE_WITHOUT_TIMES = 100;
const DURATION_SECONDS = { least: 10, most: 60 };

const comment = (text: string): string =>
  `<!-- ${terminalSafe(text)
    .replace(/-(?=-)/g, '- ')
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '?')} -->`;

export function describeTiming({ operations, timing }: Workload): string {
  const count = `${formatCount(operations)} operation${operations === 1 ? '' : 's'}`;
  if (!timing) return `${count}, at an unknown rate: the lines have no times.`;
  const rates = `${formatRate(timing.mean)} a second on average, ${formatRate(timing.peak)} at the peak`;
  return `${count} in ${formatDuration(1000 * timing.seconds)}: ${rates}.`;
}

/** `stem` starts the names of its CSV files. */
export function importedPlan(workload: Workload, stem: string, choice: RateChoice): ImportedPlan {
  const { timing, operations } = workload;
  const rate = typeof choice === 'number' ? choice : (timing?.[choice] ?? RATE_WITHOUT_TIMES);
  const seconds = Math.round(Math.min(DURATION_SECONDS.most, Math.max(DURATION_SECONDS.least, timing?.seconds ?? 0)));
  const lists = listsOf(workload.shapes, stem);
  const seqs = new SeqWriter(workload, lists, rate);

  const params = Object.entries(Object.assign({ duration: `${seconds}s` }, ...lists.map((list) => list.params))).map(
    ([name, value]) => {
      const env = name === PASSWORD_PARAM ? ' env="CHARGE_USER_PASSWORD"' : '';
      return `  <param name="${name}"${env} default="${value}"/>`;
    },
  );
  const listTexts = lists.flatMap(({ shape: { count, description }, xml }) => {
    const share = formatPercent((100 * count) / operations);
    return xml ? [`  ${comment(`${share}: ${description.type} ${description.summary.slice(0, 300)}`)}\n${xml}`] : [];
  });
  const head = `<?xml version="1.0" encoding="utf-8"?>
${comment(`Written by charge import from a log of ${describeTiming(workload)}`)}
${comment(`It sends ${formatRate(rate)} operations a second, and an unbind to end each connection.`)}
<charge>
  <!-- A log holds no passwords and no written values. Set them with -D name=value. -->
${params.join('\n')}`;
  const server = '  <server name="default" host="127.0.0.1" port="389" ldapversion="3"/>';
  const parts = [head, server, ...workload.patterns.map((pattern) => seqs.write(pattern)), ...listTexts];
  return { xml: `${parts.join('\n\n')}\n</charge>\n`, lists, rate };
}
