import { LARGEST_ENTRY_BYTES } from '@charge/ldap/answer-size';
import { RESULT } from '@charge/ldap/syntax';
import { isCopy } from './compat-tree.ts';
import type { DirectoryReader } from './directory-reader.ts';
import type { People } from './sample-people.ts';

const GROUPS = `(|${['groupOfNames', 'groupOfUniqueNames', 'groupOfMembers', 'posixGroup', 'group']
  .map((name) => `(objectClass=${name})`)
  .join('')})`;
const MEMBER_ATTRIBUTES = ['member', 'uniqueMember', 'memberUid'];

// A group may have a million members, so groups are read one at a time, until one of these bounds is reached.
const MOST_GROUPS = 100;
const MOST_VALUES = 20_000;
const LONGEST_MS = 5000;

export interface Member {
  /** Of the person, where it is known. */
  dn: string;
  /** As the group spells it. */
  value: string;
}

export interface Groups {
  count: number;
  /** The result of the search for groups, if the server gave none and no success. */
  refusal?: string;
  /** The attribute in which most of the sampled people are named. */
  attribute: string;
  members: Member[];
}

/** A group may spell a member's DN differently from the entry: in its case, its spaces and its escapes. */
function keyOf(name: string): string {
  const unescape = (_: string, bytes: string | undefined, character: string): string =>
    bytes ? Buffer.from(bytes.replaceAll('\\', ''), 'hex').toString() : character;
  return name
    .replace(/((?:\\[\da-f]{2})+)|\\(.)/gi, unescape)
    .toLowerCase()
    .replace(/\s*([,=])\s*/g, '$1');
}

/** Finds which of `people` are in groups. If none is and `anyMember` is set, the groups' other members are taken. */
export async function sampleGroups(reader: DirectoryReader, people: People, anyMember: boolean): Promise<Groups> {
  const { base, hasCopies } = people;
  const answer = await reader.search({ base, filter: GROUPS, attributes: ['1.1'], sizeLimit: MOST_GROUPS });
  const entries = answer.entries.filter(({ dn }) => !(hasCopies && isCopy(dn, base)));
  const values = MEMBER_ATTRIBUTES.map(() => new Map<string, string>());
  const endsAt = performance.now() + LONGEST_MS;
  let [count, valuesRead] = [0, 0];
  for (const { dn } of entries.slice(0, MOST_GROUPS)) {
    if (valuesRead >= MOST_VALUES || performance.now() > endsAt) break;
    const group = (await reader.read(dn, MEMBER_ATTRIBUTES, LARGEST_ENTRY_BYTES)).entries.at(0);
    count++;
    for (const [at, attribute] of MEMBER_ATTRIBUTES.entries()) {
      const named = group?.values(attribute) ?? [];
      valuesRead += named.length;
      for (const value of named) values[at].set(keyOf(value), value);
    }
  }

  const sampled = MEMBER_ATTRIBUTES.map((attribute, at) =>
    people.entries.flatMap(({ dn, values: valuesOf }) => {
      const value = values[at].get(keyOf(attribute === 'memberUid' ? (valuesOf('uid')[0] ?? '') : dn));
      return value ? [{ dn, value }] : [];
    }),
  );
  const groupKeys = new Set(entries.map(({ dn }) => keyOf(dn)));
  const strangers = (): Member[][] =>
    values.map((named, at) =>
      [...named]
        .filter(([key]) => key !== '' && !groupKeys.has(key))
        .slice(0, people.entries.length)
        .map(([, value]) => ({ dn: MEMBER_ATTRIBUTES[at] === 'memberUid' ? '' : value, value })),
    );
  const choices = anyMember && sampled.flat().length === 0 ? strangers() : sampled;
  const best = choices.reduce((most, members, at) => (members.length > choices[most].length ? at : most), 0);
  const refusal = count === 0 && answer.result !== RESULT.success ? answer.words : undefined;
  return { count, refusal, attribute: MEMBER_ATTRIBUTES[best], members: choices[best] };
}
