// The parts of a digest, for its text and its page.
import type { Cost, Digest, DigestAccount, DigestShape, IndexAdvice } from '@charge/digest/model';
import { counted, formatCount, formatPercent, groupedBy, grouped, listed, percentage } from '@charge/util';
import { formatMs } from './format.ts';
import { condensed, type List, type Outline, type Summary } from './outline.ts';
import { countCell, faultCell, msCell, numberField, percentCell, tableOf, textField } from './table.ts';
import type { Cell, Field, Table } from './table.ts';

const SERVER_NAMES: Record<Digest['servers'][0], string> = {
  openldap: 'OpenLDAP',
  '389-ds': '389 DS',
  dsee: 'DSEE',
  opendj: 'OpenDJ',
  'active-directory': 'Active Directory',
};

const HOW_TO_APPLY: Partial<Record<Digest['servers'][0], string>> = {
  'active-directory':
    "Set the flag 1 in the attribute's searchFlags in the schema. A substring that does not start the value needs the flag 32 too.",
  openldap:
    "Add the line to your database's entry in cn=config. If the attribute already has a line, add the kind to that one. With slapd.conf, write index for olcDbIndex:, and run slapindex while slapd is stopped.",
  '389-ds':
    "Put your instance's name for INSTANCE. The last word is the backend's suffix or name. The server builds the index in the background, which may take minutes.",
};

/** A log may be in any zone, and its reader knows its times as it shows them. */
export function sourceTime(iso: string, { utcOffsetSeconds }: Digest): string {
  return new Date(Date.parse(iso) + 1000 * utcOffsetSeconds).toJSON()?.slice(0, 19).replace('T', ' ') ?? iso;
}

export const digestTitle = ({ sources }: Digest): string =>
  `Digest of ${listed(sources.map((source) => (source === '-' ? 'standard input' : source)))}`;

export function aboutDigest(digest: Digest): string[] {
  const { servers, from, until, lines } = digest;
  const [first, last] = [from, until].map((iso) => iso && sourceTime(iso, digest));
  const period = first && last && `${first} to ${last.replace(first.slice(0, 11), '')}`;
  return [...servers.map((server) => SERVER_NAMES[server]), period || 'no times of day', counted(lines, 'line')];
}

const isTimed = ({ rankedBy }: Digest): boolean => rankedBy === 'time';

/** Of the server's time, or else of the operations. */
export const shareOf = ({ count, totalMs }: Cost, digest: Digest): number | null =>
  isTimed(digest) ? (totalMs === null ? null : percentage(totalMs, digest.totalMs!)) : percentage(count, digest.count);

export function digestFigures(digest: Digest): string {
  const { count, totalMs, connections } = digest;
  const figures = [
    isTimed(digest) && `${formatMs(totalMs)} of the server's time`,
    connections > 0 && counted(connections, 'connection'),
  ];
  return [counted(count, 'operation'), ...figures].filter(Boolean).join(' · ');
}

export function digestSummary(digest: Digest): Summary {
  const { shapes, indexes } = digest;
  // An account's row of all its other shapes names no request.
  const top = shapes.find(({ name }) => !name.endsWith('/other')) ?? shapes[0];
  const ofCount = `${formatPercent(percentage(top.count, digest.count))} of the operations`;
  const attributes = [...new Set(indexes.map(({ attribute }) => attribute))];
  const likely = indexes.some(({ certainty }) => certainty === 'likely') ? 'likely ' : '';
  const advice =
    indexes.length === 0
      ? 'No index is advised.'
      : `The server ${likely}lacks ${indexes.length === 1 ? 'an index' : 'indexes'} on ${listed(attributes)}.`;
  const tone = indexes.length > 0 ? 'warn' : 'strong';
  if (!isTimed(digest)) return { tone, title: `${top.name} is the most frequent`, text: `It is ${ofCount}. ${advice}` };
  const text = `It is ${ofCount}, and takes ${formatPercent(shareOf(top, digest))} of the server's time. ${advice}`;
  return { tone, title: `${top.name} costs the server most`, text };
}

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
    accounts.some(({ failedBinds }) => failedBinds > 0) &&
      numberField<DigestAccount>('failed binds', ({ failedBinds }) => faultCell(failedBinds)),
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
const BRIEF_FINDINGS = 3;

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

/** All that a digest knows about one shape, beside its figures. */
export function shapeFacts(shape: DigestShape, digest: Digest): [name: string, text: string][] {
  const { account, filter, base, scope, attributes, results, unanswered, slowest } = shape;
  const counts = Object.entries({ ...results, ...(unanswered > 0 && { 'no result': unanswered }) });
  const example = slowest && [
    formatMs(slowest.ms),
    slowest.at && `at ${sourceTime(slowest.at, digest)}`,
    slowest.address && `from ${slowest.address}`,
    slowest.account && `as ${slowest.account}`,
    (slowest.filter ?? slowest.dn) && `for ${[slowest.filter, slowest.dn].filter(Boolean).join(' at ')}`,
  ];
  const facts: [string, string | undefined][] = [
    ['account', account],
    ['filter', filter],
    ['what', shape.description],
    [scope ? 'base' : 'entry', scope ? `${base || 'the root'} (${scope})` : base],
    ['attributes', attributes && (attributes.join(' ') || 'all')],
    ['results', counts.map(([result, count]) => `${formatCount(count)} ${result}`).join(', ')],
    ['slowest', example?.filter(Boolean).join(' ')],
  ];
  return facts.filter((fact): fact is [string, string] => Boolean(fact[1]));
}

export function shapesList(digest: Digest): List {
  const rows = digest.shapes.map((shape) => ({ lead: '', text: shape.name, facts: shapeFacts(shape, digest) }));
  return { title: 'Each request', tone: 'strong', rows };
}

function adviceRow(same: IndexAdvice[], digest: Digest): List['rows'][0] {
  const facts = same.flatMap(({ kind, evidence, warning, shapes, ...cost }): List['rows'][0]['facts'] => {
    const stake = `${formatPercent(shareOf(cost, digest))} of ${isTimed(digest) ? "the server's time" : 'the operations'}`;
    return [
      [same.length > 1 ? `${kind} for` : 'for', `${listed(shapes)}: ${stake}`],
      ['evidence', evidence],
      ...(warning ? [['warning', warning] satisfies [string, string]] : []),
    ];
  });
  const [{ attribute, line }, kinds] = [same[0], same.map(({ kind }) => kind).join(', ')];
  const isLikely = same.some(({ certainty }) => certainty === 'likely');
  return { lead: '', text: `${attribute} (${kinds})${isLikely ? ', likely' : ''}`, facts, command: line ?? undefined };
}

/** The kinds of index for one attribute share a line. */
export function indexesList(digest: Digest): List {
  const { indexes, servers } = digest;
  const byAttribute = groupedBy(indexes, ({ attribute }) => attribute.toLowerCase());
  const rows = Array.from(byAttribute.values(), (same) => adviceRow(same, digest));
  return {
    title: 'Indexes to add',
    tone: 'warn',
    rows,
    note: servers.length === 1 ? HOW_TO_APPLY[servers[0]] : undefined,
  };
}

export function findingsList(findings: Digest['findings']): List {
  return {
    title: 'Findings',
    tone: 'plain',
    rows: findings.map(({ message }) => ({ lead: '- ', text: message, facts: [] })),
  };
}

export function digestOutline(digest: Digest): Outline {
  const [findings, indexes] = [findingsList(digest.findings), indexesList(digest)];
  return {
    title: digestTitle(digest),
    about: [aboutDigest(digest)],
    answer: digestSummary(digest),
    figures: digestFigures(digest),
    doubts: digest.warnings,
    warnings: [],
    sections: [shapesList(digest), accountsTable(digest), shapesTable(digest), findings, indexes],
    brief: [
      findingsList(condensed(digest.findings, BRIEF_FINDINGS)),
      accountsTable(digest, true),
      shapesTable(digest, true),
      indexes,
    ],
  };
}
