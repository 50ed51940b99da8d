// The answer of a diff, and the warnings about what it did not see.
import type { Warning } from '@charge/plan';
import { MADE_UP_COMPARES } from '@charge/replay';
import { REPLICATION } from '@charge/traffic';
import { counted, formatCount, formatPercent, listed, sumOf } from '@charge/util';
import type { Row } from '../confirm/suspects.ts';
import type { Diff, DiffCounts, AnswerDifference } from '../model/diff.ts';
import { NOT_READS, type ReadSet } from '../reads/read-set.ts';

export const comparedOf = ({ same, equivalent, empty, different, unstable }: DiffCounts): number =>
  same + equivalent + empty + different + unstable;

export function verdictOf(
  counts: DiffCounts,
  withData: number,
  differences: AnswerDifference[],
): Pick<Diff, 'verdict' | 'reason'> {
  const { same, equivalent, empty, different, unstable } = counts;
  const all = counted(comparedOf(counts), 'distinct request');
  if (differences.length > 0) {
    const names = listed([...new Set(differences.map(({ name }) => name))]);
    const refused = sumOf(differences, ({ count }) => count) - different;
    const facts = [
      different > 0 && `The answers differ for ${formatCount(different)} of ${all}, in ${names}.`,
      refused > 0 && `The new server refuses ${counted(refused, 'person', 'people')} whom the old one accepts.`,
    ];
    return { verdict: 'different', reason: facts.filter(Boolean).join(' ') };
  }
  const rest = [
    empty > 0 && `Neither server found anything for ${formatCount(empty)}.`,
    unstable > 0 && `The answers to ${formatCount(unstable)} were unstable.`,
  ].filter(Boolean);
  if (withData === 0)
    return {
      verdict: 'inconclusive',
      reason: [`None of ${all} showed that the servers have the same data.`, ...rest].join(' '),
    };
  const apart = equivalent > 0 ? ', apart from harmless differences' : '';
  const share = rest.length > 0 ? `${formatCount(same + equivalent)} of ${all}` : all;
  return { verdict: 'same', reason: [`Both servers gave the same answers to ${share}${apart}.`, ...rest].join(' ') };
}

const NEVER_COMPARED = [...Object.values(NOT_READS), REPLICATION];

export function sourceWarnings({ leftOut, changed, notes, operations }: ReadSet): Warning[] {
  const missing = [...leftOut].filter(([reason]) => !NEVER_COMPARED.includes(reason)).sort(([, a], [, b]) => b - a);
  const share = formatPercent((100 * sumOf(missing, ([, count]) => count)) / operations);
  const reasons = missing.map(([reason, count]) => `${formatCount(count)} ${reason}`).join('; ');
  const compares = changed.get(MADE_UP_COMPARES) ?? 0;
  const message = `The log lacks the values of ${counted(compares, 'compare')}, as of checks of a group's members. So the diff shows only that both servers allow them. A recording has the values.`;
  return [
    ...notes.map((note) => ({ code: 'sourceNote', message: note })),
    ...(compares > 0 ? [{ code: 'madeUpCompares', doubt: true, message }] : []),
    ...(missing.length > 0
      ? [
          {
            code: 'readsLeftOut',
            doubt: true,
            message: `${share} of the operations were reads that were not compared: ${reasons}.`,
          },
        ]
      : []),
  ];
}

export function unstableWarnings(unstable: Map<Row, number>): Warning[] {
  const count = sumOf([...unstable.values()], (one) => one);
  if (count === 0) return [];
  const names = listed([...new Set([...unstable.keys()].map(({ name }) => name))]);
  const message = `The answers to ${counted(count, 'request')} changed while they were compared, in ${names}. They are not counted as differences.`;
  return [{ code: 'unstable', message }];
}
