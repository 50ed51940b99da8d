// The differences that lasted, each group with an example.
import { GROUP_NAMES } from '@charge/traffic';
import { groupedBy } from '@charge/util';
import { MOST_ATTRIBUTES_NAMED, type Fact } from '../compare/findings.ts';
import type { Suspect } from '../confirm/suspects.ts';
import type { People } from '../gather/accounts.ts';
import { DIFFERENCE_KINDS, type AnswerDifference } from '../model/diff.ts';
import { nameOfSender, type Read } from '../model/read.ts';
import { bindLine, commandLine, type Destination } from './command-line.ts';
import { exampleOf } from './example.ts';
import { accountOf } from './rows.ts';

/** The fewest that show the fact, since sssd asks for 35. Undefined keeps the search's own. */
function attributesToShow(read: Read, { kind, attribute = '' }: Fact): string[] | undefined {
  const fields = read.fields();
  if (fields.type !== 'search') return undefined;
  if (kind === 'order') return read.sortKeys();
  if (kind === 'entries') return ['1.1'];
  const named = fields.attributes.find((name) => name.toLowerCase() === attribute.toLowerCase());
  return named ? [named] : undefined;
}

/** `read` is that of the group's first member. */
export function differenceOf(
  group: Suspect[],
  read: Read,
  part: string | undefined,
  to: Destination,
): AnswerDifference {
  const [{ kind, row, example }] = group;
  const { fact, heads } = example!;
  return {
    kind,
    ...row,
    count: group.length,
    attributes: [...new Set(group.flatMap(({ attributes }) => attributes))].slice(0, MOST_ATTRIBUTES_NAMED),
    part,
    example: exampleOf(read, fact, heads),
    ldapsearch: commandLine(read, to, attributesToShow(read, fact)),
  };
}

/** A bind is not sent again, since a wrong password may lock its account. */
export function refusalsOf({ refusedByNew }: People, to: Destination): AnswerDifference[] {
  return [...groupedBy(refusedByNew, ({ sender }) => accountOf(sender))].map(([account, refusals]) => {
    const [{ sender, cause }] = refusals;
    const name = nameOfSender(sender);
    return {
      ...{
        kind: 'result',
        name: `${GROUP_NAMES.people}/bind`,
        account,
        filter: '',
        count: refusals.length,
        attributes: [],
      },
      example: {
        ...{ account: name, base: name, filter: '' },
        ...{ old: { result: 'success', entries: 0 }, new: { result: cause.split(' ')[0], entries: 0 } },
        text: `The old server accepts ${name}, and the new one answers ${cause}.`,
      },
      ldapsearch: bindLine(sender, to),
    };
  });
}

export const weightiestFirst = (a: AnswerDifference, b: AnswerDifference): number =>
  DIFFERENCE_KINDS.indexOf(a.kind) - DIFFERENCE_KINDS.indexOf(b.kind) ||
  b.count - a.count ||
  `${a.name} ${a.filter}`.localeCompare(`${b.name} ${b.filter}`);
