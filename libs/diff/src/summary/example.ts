// One difference, for people.
import { resultName } from '@charge/ldap/syntax';
import { MASK } from '@charge/plan';
import { withoutPasswords } from '@charge/record/decode';
import { counted, formatCount } from '@charge/util';
import { isUtf8 } from 'node:buffer';
import type { Fact } from '../compare/findings.ts';
import { SIDES, type AnswerHead, type Both, type Side } from '../model/answer.ts';
import type { DiffAnswer, DiffExample } from '../model/diff.ts';
import { bytesOfText } from '../model/entry.ts';
import { nameOfSender, type Read, type Sender } from '../model/read.ts';

const LONGEST_TEXT = 200;
/** As RFC 2307 and crypt write them. The `{0}` of cn=config is none. */
const PASSWORD_HASH = /^(\{[a-z][\w-]{1,30}\}\S|\$\w{1,8}\$\S+\$)/i;

const cut = (text: string): string =>
  text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT).replace(/[\ud800-\udbff]$/, '')}…` : text;

const shownDn = (dn: string): string => cut(withoutPasswords(bytesOfText(dn).toString()));

function shownValue(value: string, { password }: Sender): string {
  const bytes = bytesOfText(value);
  // A password may also lie in an attribute that is not meant for one.
  if (PASSWORD_HASH.test(value) || (password && bytes.toString() === password)) return MASK;
  return isUtf8(bytes) ? cut(withoutPasswords(bytes.toString())) : `(${counted(bytes.length, 'byte')} of binary data)`;
}

function resultText({ result, entries, message }: DiffAnswer, isSearch: boolean): string {
  const found = isSearch ? ` with ${counted(entries, 'entry', 'entries')}` : '';
  return `${result}${message ? ` (${message})` : ''}${found}`;
}

function valuesText(answers: Both<DiffAnswer>): string {
  if (!answers.old.values) return 'its values are secret, and are not shown';
  const only = (side: Side): string =>
    `only the ${side} server has ${answers[side].values!.map((one) => `"${one}"`).join(', ')}`;
  return SIDES.filter((side) => answers[side].values!.length > 0)
    .map(only)
    .join(', and ');
}

function textOf(fact: Fact, example: Omit<DiffExample, 'text'>): string {
  const { old, new: other, entry, attribute, scope } = example;
  const counts = `The old server gives ${counted(old.entries, 'entry', 'entries')} and the new one ${formatCount(other.entries)}`;
  const name = entry || 'the root DSE';
  switch (fact.kind) {
    case 'result':
      return `The old server answers ${resultText(old, scope !== undefined)}, and the new one ${resultText(other, scope !== undefined)}.`;
    case 'entries':
      if (fact.isReference) return `Only the ${fact.only} server gives a reference to ${entry || 'another server'}.`;
      return entry === undefined
        ? `${counts}. Both end with ${old.result}.`
        : `${counts}. Only the ${fact.only} one gives ${name}.`;
    case 'attributes':
      return `Only the ${fact.only} server gives ${attribute} of ${name}.`;
    case 'values':
      return `${attribute} of ${name} differs: ${valuesText(example)}.`;
    case 'order':
      return `Where the old server puts ${name}, the new one puts ${shownDn(fact.instead!)}.`;
  }
}

export function exampleOf(read: Read, fact: Fact, heads: Both<AnswerHead>): DiffExample {
  const fields = read.fields();
  const answerOf = (side: Side): DiffAnswer => ({
    result: resultName(heads[side].result),
    entries: heads[side].entries,
    message: cut(heads[side].message) || undefined,
    values: fact.values?.[side].map((value) => shownValue(value, read.sender)),
  });
  const example = {
    account: nameOfSender(read.sender),
    base: fields.dn,
    scope: fields.type === 'search' ? fields.scope : undefined,
    filter: read.filter(),
    entry: fact.entry === undefined ? undefined : shownDn(fact.entry),
    attribute: fact.attribute && cut(fact.attribute),
    old: answerOf('old'),
    new: answerOf('new'),
  };
  return { ...example, text: textOf(fact, example) };
}
