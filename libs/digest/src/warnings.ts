// What a source lacks, where that changes how its digest must be read.
import { formatMs, type Warning } from '@charge/plan';
import { GROUP_NAMES, notesOn, type LogFacts } from '@charge/traffic';
import { formatPercent, percentage } from '@charge/util';
import type { Digest } from './model/digest.ts';
import type { Tallies } from './tally/tallies.ts';

export function warningsOn(
  { count, totalMs, rankedBy, accounts }: Pick<Digest, 'count' | 'totalMs' | 'rankedBy' | 'accounts'>,
  { untimed, coarsestMs, mostLostMs }: Tallies,
  facts: LogFacts,
): Warning[] {
  const share = (part: number): string => formatPercent(percentage(part, count));
  const unknown = accounts.find(({ dn }) => dn === GROUP_NAMES.unknown);
  const isTimed = rankedBy === 'time';
  const messages: Record<string, string | false | undefined> = {
    noTimes:
      !isTimed &&
      `The source does not say how long requests took, so they are ranked by count.${facts.servers.includes('openldap') ? ' OpenLDAP logs that from version 2.5.' : ''}`,
    someWithoutTimes:
      isTimed &&
      untimed > 0 &&
      `${share(untimed)} of the operations have no time in the source, and count as costing none.`,
    coarseTimes:
      isTimed &&
      coarsestMs * count > totalMs! &&
      `The source gives times in steps of ${formatMs(coarsestMs)}, so the cost of quicker requests is not known.`,
    unknownAccount:
      unknown &&
      `${share(unknown.count)} of the operations are on connections whose bind the source lacks. They count as "${GROUP_NAMES.unknown}", unless --as DN names their account.`,
    manyShapes:
      mostLostMs !== undefined &&
      `The source has too many shapes to follow all, so the cheapest count as "other". The totals of the accounts are exact${isTimed ? `, but a shape may lack up to ${formatMs(mostLostMs)}` : ', but those of a shape may be too low'}.`,
  };
  return [
    ...notesOn(facts).map((message) => ({ code: 'sourceNote', message })),
    ...Object.entries(messages).flatMap(([code, message]) => (message ? { code, message } : [])),
  ];
}
