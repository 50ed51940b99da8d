// What a digest says.
import type { Digest, IndexAdvice } from '@charge/digest/model';
import { counted, formatPercent, listed, percentage } from '@charge/util';
import { findingsList, indexesList, shapesList, sourceTime } from './digest-lists.ts';
import { accountsTable, isTimed, shapesTable, shareOf } from './digest-tables.ts';
import { formatMs } from './format.ts';
import { condensed, type Outline, type Summary } from './outline.ts';

const BRIEF_FINDINGS = 3;

const SERVER_NAMES: Record<Digest['servers'][0], string> = {
  openldap: 'OpenLDAP',
  '389-ds': '389 DS',
  dsee: 'DSEE',
  opendj: 'OpenDJ',
  'active-directory': 'Active Directory',
};

const digestTitle = ({ sources }: Digest): string =>
  `Digest of ${listed(sources.map((source) => (source === '-' ? 'standard input' : source)))}`;

function aboutDigest(digest: Digest): string[] {
  const { servers, from, until, lines } = digest;
  const [first, last] = [from, until].map((iso) => iso && sourceTime(iso, digest));
  const period = first && last && `${first} to ${last.replace(first.slice(0, 11), '')}`;
  return [...servers.map((server) => SERVER_NAMES[server]), period || 'no times of day', counted(lines, 'line')];
}

function digestFigures(digest: Digest): string {
  const { count, totalMs, connections } = digest;
  const figures = [
    isTimed(digest) && `${formatMs(totalMs)} of the server's time`,
    connections > 0 && counted(connections, 'connection'),
  ];
  return [counted(count, 'operation'), ...figures].filter(Boolean).join(' · ');
}

function digestSummary(digest: Digest): Summary {
  const { shapes, indexes } = digest;
  // An account's row of all its other shapes names no request.
  const top = shapes.find(({ name }) => !name.endsWith('/other')) ?? shapes[0];
  const ofCount = `${formatPercent(percentage(top.count, digest.count))} of the operations`;
  const lack = (who: string, some: IndexAdvice[]): string => {
    const attributes = [...new Set(some.map(({ attribute }) => attribute))];
    const likely = some.some(({ certainty }) => certainty === 'likely') ? 'likely ' : '';
    const lacks = `${who} ${likely}${who === 'It' ? 'lacks' : 'lack'}`;
    return some.length === 0
      ? ''
      : `${lacks} ${attributes.length === 1 ? 'an index' : 'indexes'} on ${listed(attributes)}.`;
  };
  const own = indexes.filter((index) => index.shapes.includes(top.name));
  const others = indexes.filter((index) => !own.includes(index));
  const advice = `${lack('It', own)} ${lack('Other searches', others)}`.trim() || 'No index is advised.';
  const tone = indexes.length > 0 ? 'warn' : 'strong';
  if (!isTimed(digest)) return { tone, title: `${top.name} is the most frequent`, text: `It is ${ofCount}. ${advice}` };
  const text = `It is ${ofCount}, and takes ${formatPercent(shareOf(top, digest))} of the server's time. ${advice}`;
  return { tone, title: `${top.name} costs the server most`, text };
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
