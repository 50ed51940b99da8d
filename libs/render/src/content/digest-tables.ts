// The tables of a digest, for its text and its page.
import type { Cost, Digest, DigestAccount, DigestShape } from '@charge/digest/model';
import { grouped, listed, percentage } from '@charge/util';
import { countCell, faultCell, msCell, numberField, percentCell, tableOf, textField } from './table.ts';
import type { Cell, Field, Table } from './table.ts';

export const isTimed = ({ rankedBy }: Digest): boolean => rankedBy === 'time';

/** Of the server's time, or else of the operations. */
export const shareOf = ({ count, totalMs }: Cost, digest: Digest): number | null =>
  isTimed(digest) ? (totalMs === null ? null : percentage(totalMs, digest.totalMs!)) : percentage(count, digest.count);

const shareField = (digest: Digest): Field<Cost> => ({
  ...numberField('share', (cost) => percentCell(shareOf(cost, digest))),
  explanation: `Its share of ${isTimed(digest) ? "the server's time" : 'the operations'}.`,
});

const timeField = (digest: Digest): Field<Cost> | false =>
  isTimed(digest) && {
    ...numberField('time', ({ totalMs }) => msCell(totalMs), true),
    explanation: 'The time that the server took for all of them together, with the wait for a thread.',
  };

function addressesText({ addresses, hasMoreAddresses }: DigestAccount, most: number): string {
  return hasMoreAddresses ? `${addresses.slice(0, most).join(', ')} and many more` : listed(addresses, most);
}

export function accountsTable(digest: Digest, isBrief = false): Table {
  const { accounts } = digest;
  return tableOf('Accounts', accounts, [
    textField<DigestAccount>('account', ({ name }) => name),
    shareField(digest),
    timeField(digest),
    numberField<DigestAccount>('operations', ({ count }) => countCell(count)),
    digest.connections > 0 && numberField<DigestAccount>('connections', ({ connections }) => countCell(connections)),
    accounts.some(({ failedBinds }) => failedBinds > 0) && {
      ...numberField<DigestAccount>('failed binds', ({ failedBinds }) => countCell(failedBinds)),
      explanation: 'With those of people who logged in over its connections.',
    },
    accounts.some(({ addresses }) => addresses.length > 0) &&
      textField<DigestAccount>('addresses', (account) => addressesText(account, isBrief ? 1 : 5)),
    !isBrief && textField<DigestAccount>('DN', ({ dn, name }) => (dn === name ? '' : dn)),
  ]);
}

/** A read of one entry is known by that entry, and not by its filter. */
function requestText({ filter, description, base = '', scope, attributes = [] }: DigestShape): string {
  if (scope === 'base') return base || 'the root DSE';
  return filter || description || `${attributes.join()} ${base}`.trim();
}

/** The classes in a filter say least about its cost, so they go first. */
function shortened(text: string, most: number): string {
  const short = text.length > most ? text.replace(/(\(objectClass=[^()]*\))+/gi, '…') : text;
  return short.length > most ? `${short.slice(0, most - 1)}…` : short;
}

const BRIEF_FILTER = 34;

export function shapesTable(
  digest: Digest,
  isBrief = false,
  nameCell = ({ name }: DigestShape): Cell => ({ text: name }),
): Table {
  const { shapes } = digest;
  const time = (key: 'p50' | 'p99' | 'max'): Field<DigestShape> | false =>
    isTimed(digest) && numberField(key, ({ latencyMs }) => msCell(latencyMs?.[key] ?? null), key === 'max');
  const mean = ({ count, unanswered }: DigestShape, sum: number | null): number | null =>
    sum === null ? null : sum / (count - unanswered);
  const meanField = (title: string, key: 'entries' | 'examined', explanation: string): Field<DigestShape> | false =>
    shapes.some((shape) => shape[key] !== null) && {
      ...numberField<DigestShape>(title, (shape) => {
        const value = mean(shape, shape[key]);
        return { text: value === null ? '' : grouped(value), value };
      }),
      explanation,
    };
  const details = [
    timeField(digest),
    time('max'),
    digest.queuedMs !== null && {
      ...numberField<DigestShape>('queued', (shape) => msCell(mean(shape, shape.queuedMs)), true),
      explanation: "The mean wait for one of the server's threads. It is part of the other times.",
    },
    meanField('entries', 'entries', 'How many entries a search returned, on average.'),
    meanField('read', 'examined', 'How many entries the server read for a search, on average.'),
    shapes.some(({ unindexed }) => unindexed > 0) && {
      ...numberField<DigestShape>('unindexed', ({ unindexed }) => faultCell(unindexed)),
      explanation: 'How many the server marked as unindexed, wholly or in part.',
    },
  ];
  return tableOf(isTimed(digest) ? 'What costs the server most' : 'What is asked most', shapes, [
    textField('request', nameCell),
    shareField(digest),
    numberField<DigestShape>('count', ({ count }) => countCell(count)),
    time('p50'),
    time('p99'),
    ...(isBrief ? [] : details),
    textField<DigestShape>('filter or entry', (shape) =>
      isBrief ? shortened(requestText(shape), BRIEF_FILTER) : requestText(shape),
    ),
  ]);
}
