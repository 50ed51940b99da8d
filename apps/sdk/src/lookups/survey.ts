// Learns from a server which lookups its applications could make, and with which values.
import { escapeFilterValue, FilterError, parseFilter, RESULT } from '@charge/ldap/syntax';
import { UNSEEN } from '@charge/plan/parser';
import { looksLikeFormula, terminalSafe, UsageError } from '@charge/util';
import type { Answer, DirectoryReader } from './directory-reader.ts';
import { findBase, type RootFacts } from './find-base.ts';
import { sampleGroups, type Groups, type Member } from './sample-groups.ts';
import { samplePeople, type People } from './sample-people.ts';

const TRIES = 3;

export interface Lookup {
  label: 'by-login' | 'by-mail' | 'groups' | 'by-dn';
  /** Absent for a read by DN. */
  attribute?: string;
  rows: Member[];
  /** By how much its quickest try was slower than a read of the root DSE. */
  costMs: number;
}

export interface Survey extends RootFacts {
  people: People;
  /** The base of the lookups has copies of the people below it. */
  findsCopies: boolean;
  groups: Groups;
  lookups: Lookup[];
  /** Why each lookup that is missing was left out, as a sentence. */
  leftOut: string[];
}

/**
 * A data file cannot keep control characters. Two other kinds of value are used only if there is no other: one that a
 * spreadsheet would run as a formula, and one with an invisible character, of which the plan would warn.
 */
function usable(rows: Member[]): Member[] {
  const printable = rows.filter(({ dn, value }) => value.trim() !== '' && terminalSafe(dn + value) === dn + value);
  const plain = printable.filter(({ value }) => !looksLikeFormula(value) && !UNSEEN.test(value));
  return plain.length > 0 ? plain : printable;
}

/** A value that many people share, such as a helpdesk's address, is no lookup of one person. */
function ownValues({ entries }: People, attribute: string): Member[] {
  const holders = new Map<string, number>();
  for (const value of entries.flatMap((entry) => entry.values(attribute)).map((text) => text.toLowerCase())) {
    holders.set(value, (holders.get(value) ?? 0) + 1);
  }
  return entries.flatMap(({ dn, values }) => {
    const value = values(attribute).find((text) => holders.get(text.toLowerCase()) === 1);
    return value === undefined ? [] : [{ dn, value }];
  });
}

function checkFilter(filter: string): void {
  try {
    parseFilter(filter);
  } catch (error) {
    throw error instanceof FilterError
      ? new UsageError(terminalSafe(`--filter is not valid: ${error.message}`))
      : error;
  }
}

/** Tries a few values, since a server may let a client read an attribute but not search by it. */
async function tryLookup(reader: DirectoryReader, base: string, { attribute, rows }: Omit<Lookup, 'costMs'>) {
  const answers: Answer[] = [];
  for (const at of new Set(Array.from({ length: TRIES }, (_, turn) => Math.floor((turn * rows.length) / TRIES)))) {
    const filter = `(${attribute}=${escapeFilterValue(rows[at].value)})`;
    const answer = await (attribute
      ? reader.search({ base, filter, attributes: ['1.1'] })
      : reader.read(rows[at].dn, ['1.1']));
    const isAnswered = answer.result === RESULT.success || answer.result === RESULT.sizeLimitExceeded;
    if (!isAnswered || answer.entries.length === 0) return { fault: isAnswered ? 'no entry' : answer.words };
    answers.push(answer);
  }
  return { ms: Math.min(...answers.map(({ ms }) => ms)) };
}

export async function survey(reader: DirectoryReader, given: { base?: string; filter?: string }): Promise<Survey> {
  if (given.filter !== undefined) checkFilter(given.filter);
  await reader.open();
  const root = await findBase(reader, given.base);
  const people = await samplePeople(reader, root, given.filter);
  const groups = await sampleGroups(reader, people, people.cutBy !== undefined && given.filter === undefined);
  const base = given.base ?? people.base;
  const findsCopies = people.hasCopies && base === root.base;
  const roundTripMs = (await reader.read('', ['1.1'])).ms;

  const found: Survey = { ...root, base, people, findsCopies, groups, lookups: [], leftOut: [] };
  const leaveOut = (cause: string): void => void found.leftOut.push(`${cause}, so that lookup is left out.`);
  const consider = async (label: Lookup['label'], attribute: string | undefined, rows: Member[]): Promise<void> => {
    const lookup = { label, attribute, rows: usable(rows) };
    const by = attribute ?? 'DN';
    if (lookup.rows.length === 0) return leaveOut(`Each value of ${by} is blank or has a control character`);
    const { fault, ms = 0 } = await tryLookup(reader, base, lookup);
    if (fault) leaveOut(`A search by ${by} gave ${fault}`);
    else found.lookups.push({ ...lookup, costMs: Math.max(0, ms - roundTripMs) });
  };
  for (const [label, attribute] of [
    ['by-login', people.login],
    ['by-mail', 'mail'],
  ] as const) {
    const rows = ownValues(people, attribute);
    if (rows.length > 0) await consider(label, attribute, rows);
    else if (people.entries.some(({ values }) => values(attribute).length > 0))
      leaveOut(`Each value of ${attribute} belongs to several of the sampled people`);
    else leaveOut(`None of the sampled people shows a value of ${attribute}`);
  }
  if (found.lookups.length === 0) {
    await consider(
      'by-dn',
      undefined,
      people.entries.map(({ dn }) => ({ dn, value: dn })),
    );
  }
  // The summary's first line says so if there are no groups.
  if (groups.members.length > 0) await consider('groups', groups.attribute, groups.members);
  else if (groups.refusal) leaveOut(`The search for groups gave ${groups.refusal}`);
  else if (groups.count > 0) leaveOut('No sampled group shows any of these people as a member');
  if (found.lookups.length > 0) return found;
  const remedy = 'Give a --bind-dn that may search, or another --filter';
  throw new UsageError(terminalSafe(`found people, but cannot look them up. ${[...found.leftOut, remedy].join(' ')}`));
}
