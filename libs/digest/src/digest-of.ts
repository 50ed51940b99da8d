import {
  nameOf,
  noRequestIn,
  TrafficReader,
  type LogFacts,
  type ReadProgress,
  type Source,
  type SourceOptions,
} from '@charge/traffic';
import { groupedBy, sumOf } from '@charge/util';
import { advise } from './advice/advice.ts';
import { findingsOn, type Repeated } from './findings.ts';
import type { Digest } from './model/digest.ts';
import { accountsOf, digestShape, rowsOf, type Row } from './rows.ts';
import { byCost, isoDate, rounded, sumOfKnown } from './tally/figures.ts';
import { Tallies } from './tally/tallies.ts';
import { warningsOn } from './warnings.ts';

/** Of advice, and of the findings of one kind. Only a source with thousands of shapes has more. */
const MOST_LISTED = 100;

/** The people are followed one by one, so one row may have the same search several times. The most frequent first. */
function repeatsIn(rows: Row[]): Repeated[] {
  const repeats = rows.flatMap(({ name, tallies, figures }) => {
    const meanEntries = (figures.entries ?? 0) / figures.count;
    const all = tallies.flatMap(({ repeats }) => repeats?.followed ?? []);
    return Array.from(groupedBy(all, ({ dn, filter }) => `${dn} ${filter}`).values(), (same) => ({
      ...same[0],
      name,
      meanEntries,
      count: sumOf(same, ({ count }) => count),
    }));
  });
  return repeats.sort((a, b) => b.count - a.count);
}

function summed(tallies: Tallies, facts: LogFacts): Omit<Digest, 'formatVersion' | 'kind' | 'sources'> {
  const { requests, connections, timeline, senders, missingIndexes } = tallies;
  const rows = rowsOf(tallies.finish());
  const rowOf = new Map(rows.flatMap((row) => row.tallies.map((tally) => [tally, row] as const)));
  const shapes = rows.map(digestShape);
  const [totalMs, queuedMs] = (['totalMs', 'queuedMs'] as const).map((key) =>
    sumOfKnown(rows.map(({ figures }) => figures[key])),
  );
  const accounts = accountsOf(rows, senders.all);
  const sums = {
    servers: facts.servers,
    rankedBy: totalMs ? ('time' as const) : ('count' as const),
    count: sumOf(shapes, ({ count }) => count),
    totalMs,
    queuedMs,
    requests,
    connections,
    shapes,
    accounts: accounts.map(({ account }) => account),
  };
  const advice = advise({
    tallies: [...rowOf.keys()].sort((a, b) => byCost(a.figures, b.figures)),
    nameOf: (tally) => rowOf.get(tally)!.name,
    servers: facts.servers,
    named: missingIndexes.keys,
    quickestMs: Math.min(...shapes.map(({ latencyMs }) => latencyMs?.min ?? Infinity)),
  });
  const findings = groupedBy([...advice.findings, ...findingsOn(sums, repeatsIn(rows))], ({ code }) => code);
  return {
    ...{ lines: facts.lines, utcOffsetSeconds: facts.zone },
    ...{ from: isoDate(timeline.first) ?? null, until: isoDate(timeline.last) ?? null, ...sums },
    indexes: advice.indexes.slice(0, MOST_LISTED).map((one) => ({ ...one, totalMs: rounded(one.totalMs) })),
    findings: [...findings.values()].flatMap((ofKind) => ofKind.slice(0, MOST_LISTED)),
    warnings: warningsOn(sums, tallies, facts),
    ...timeline.of(accounts.map(({ account, senders: keys }) => ({ name: account.name, keys }))),
  };
}

/** Give the oldest source first. Refuses sources that hold no request. */
export async function digestOf(sources: Source[], options: SourceOptions & ReadProgress = {}): Promise<Digest> {
  const tallies = new Tallies();
  const reader = new TrafficReader(tallies, options);
  for (const source of sources) await reader.readFile(source, options);
  reader.finish();
  if (tallies.senders.all.length === 0) throw noRequestIn(sources, reader.facts);
  return { formatVersion: 1, kind: 'digest', sources: sources.map(nameOf), ...summed(tallies, reader.facts) };
}
