// From the tallies to a row for each account, and for each of its shapes.
import { resultName } from '@charge/ldap/syntax';
import { summarize } from '@charge/shared/metrics';
import { guestName, labelsOf, type Role } from '@charge/traffic';
import { entryOf, groupedBy, sumOf } from '@charge/util';
import type { DigestAccount, DigestShape } from './model/digest.ts';
import { byCost, Figures, rounded, sumOfKnown } from './tally/figures.ts';
import type { Sender } from './tally/senders.ts';
import { OTHER_SHAPES, type Shape } from './tally/shape.ts';
import type { Tally } from './tally/tallies.ts';

/** The cheaper ones share a row for each account. */
export const MOST_SHAPES = 1000;
const MOST_ADDRESSES = 20;

export interface Row {
  owner: Role;
  shape: Shape;
  tallies: Tally[];
  figures: Figures;
  name: string;
}

const dnOf = ({ account, name }: Role): string => account?.dn || account?.user || name;

function rowOf(tallies: Tally[], shape = tallies[0].shape): Row {
  const { owner, isGuest } = tallies[0].sender;
  const figures = tallies.length === 1 ? tallies[0].figures : Figures.sumOf(tallies);
  const name = isGuest && shape !== OTHER_SHAPES ? guestName(shape.name) : shape.name;
  return { owner, tallies, figures, shape: name === shape.name ? shape : { ...shape, name }, name };
}

/** The costliest first. */
export function rowsOf(tallies: Tally[]): Row[] {
  const sorted = (rows: Row[]): Row[] => rows.sort((a, b) => byCost(a.figures, b.figures));
  const groups = groupedBy(tallies, ({ sender, key }) => `${sender.owner.id} ${sender.isGuest} ${key}`);
  const all = sorted(Array.from(groups.values(), (own) => rowOf(own)));
  const own = new Set(all.filter(({ shape }) => shape !== OTHER_SHAPES).slice(0, MOST_SHAPES));
  const rest = all.filter((row) => !own.has(row)).flatMap((row) => row.tallies);
  const others = Array.from(groupedBy(rest, ({ sender }) => sender.owner).values(), (some) =>
    rowOf(some, OTHER_SHAPES),
  );
  const rows = sorted([...own, ...others]);
  for (const [owner, its] of groupedBy(rows, (row) => row.owner))
    labelsOf(its.map(({ shape }) => shape)).forEach((label, at) => (its[at].name = `${owner.name}/${label}`));
  return rows;
}

export function digestShape({ name, owner, shape, figures }: Row): DigestShape {
  const { type, filter, description, base, scope, attributes } = shape;
  const { count, entries, examined, unanswered, unindexed, slowest } = figures;
  const histogram = figures.histogram();
  const results = [...figures.results].sort(([, a], [, b]) => b - a).map(([code, times]) => [resultName(code), times]);
  return {
    ...{ name, account: dnOf(owner), type, filter, description, base, scope, attributes, count },
    ...{ totalMs: rounded(figures.totalMs), queuedMs: rounded(figures.queuedMs), latencyMs: summarize(histogram) },
    ...{ entries, examined, results: Object.fromEntries(results), unanswered, unindexed, slowest, histogram },
  };
}

function accountOf(owner: Role, rows: Row[], senders: Sender[]): DigestAccount {
  // A guest's connection is already counted for its host.
  const own = senders.filter(({ isGuest }) => !isGuest);
  const addresses = new Map<string, { connections: number }>();
  for (const { address, connections } of own.flatMap((sender) => sender.addresses.items()))
    entryOf(addresses, address, () => ({ connections: 0 })).connections += connections;
  const busiestFirst = [...addresses].sort(([, a], [, b]) => b.connections - a.connections).map(([address]) => address);
  return {
    name: owner.name,
    dn: dnOf(owner),
    count: sumOf(rows, ({ figures }) => figures.count),
    totalMs: sumOfKnown(rows.map(({ figures }) => figures.totalMs)),
    addresses: busiestFirst.slice(0, MOST_ADDRESSES),
    hasMoreAddresses: addresses.size > MOST_ADDRESSES || own.some((sender) => sender.addresses.hasDropped),
    connections: sumOf(own, ({ connections }) => connections),
    binds: sumOf(senders, ({ binds }) => binds),
    failedBinds: sumOf(senders, ({ failedBinds }) => failedBinds),
  };
}

/** The costliest first, each with its senders. */
export function accountsOf(rows: Row[], all: Sender[]): { account: DigestAccount; senders: Sender[] }[] {
  const senders = groupedBy(all, ({ owner }) => owner);
  return [...groupedBy(rows, ({ owner }) => owner)]
    .map(([owner, own]) => ({ account: accountOf(owner, own, senders.get(owner)!), senders: senders.get(owner)! }))
    .sort((a, b) => byCost(a.account, b.account));
}
