// The parts of a digest whose items need a few lines each.
import type { Digest, DigestShape, IndexAdvice } from '@charge/digest/model';
import { formatCount, formatPercent, groupedBy, listed } from '@charge/util';
import { isTimed, shareOf } from './digest-tables.ts';
import { formatMs } from './format.ts';
import type { List } from './outline.ts';

const HOW_TO_APPLY: Partial<Record<Digest['servers'][0], string>> = {
  openldap:
    "Add the line to your database's entry in cn=config. If the attribute already has a line, add the kind to that one.",
  '389-ds':
    "Put your instance's name for INSTANCE, and wait for each index before you add the next. If one exists and is not used, build it with: dsconf INSTANCE backend index reindex --attr NAME --wait SUFFIX.",
  'active-directory':
    "Set the flag 1 in the attribute's searchFlags in the schema. A substring that does not start the value needs the flag 32 too.",
};
/** The log does not show which attributes those are. */
const CHECK_AFTERWARDS =
  'Then check that the search finds the same entries: an index on an attribute that a plug-in computes stays empty.';

/** A log may be in any zone, and its reader knows its times as it shows them. */
export function sourceTime(iso: string, { utcOffsetSeconds }: Digest): string {
  return new Date(Date.parse(iso) + 1000 * utcOffsetSeconds).toJSON()?.slice(0, 19).replace('T', ' ') ?? iso;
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
    note: `${(servers.length === 1 && HOW_TO_APPLY[servers[0]]) || 'Add the index.'} ${CHECK_AFTERWARDS}`,
  };
}

export function findingsList(findings: Digest['findings']): List {
  return {
    title: 'Findings',
    tone: 'plain',
    rows: findings.map(({ message }) => ({ lead: '', text: message, facts: [] })),
  };
}
