import { LONGEST_TEXT } from '@charge/ldap';
import { escapeDnValue, escapeFilterValue } from '@charge/ldap/syntax';
import type { BoundSet } from '@charge/plan/values';
import { isSecretAttribute } from '@charge/plan';
import { withoutSecrets } from '../../common/accounts/secrets.ts';

const FILTER_COMPARISON = /([\w;.:-]{1,80})[<>~]?=([^()]*)/g;

function secretsInFilter(filter: string): string[] {
  return [...filter.matchAll(FILTER_COMPARISON)]
    .filter(([, attribute]) => isSecretAttribute(attribute))
    .flatMap(([, , value]) => [value, ...value.split('*').map(unescapeFilterValue)]);
}

function unescapeFilterValue(value: string): string {
  return value.replace(/(\\[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('\\', ''), 'hex').toString());
}

/** A value that cannot be made was never sent. */
function textOf(argument: { text(): string }): string {
  try {
    return argument.text();
  } catch {
    return '';
  }
}

function secretsOf(set: BoundSet): string[] {
  const inParameters = set.arguments().flatMap((argument, index, all) => {
    if (argument.role === 'filter') return secretsInFilter(textOf(argument));
    const isOfSecretAttribute = all[index - 1]?.role === 'attribute' && isSecretAttribute(textOf(all[index - 1]));
    return argument.role === 'secret' || isOfSecretAttribute ? [textOf(argument)] : [];
  });
  const inAttributes = (set.op.attributes ?? []).flatMap(({ name, value }) => {
    const argument = set.scope.bind(value, 'text', set.items.values);
    return isSecretAttribute(name) ? [textOf(argument)] : argument.secrets.map(textOf);
  });
  const inPlaceholders = set.arguments().flatMap(({ secrets }) => secrets.map(textOf));
  return [...inParameters, ...inAttributes, ...inPlaceholders];
}

/** The ways in which a server may write a value that it quotes. */
function spellingsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  // Messages lose their NULs when they are read, so UTF-16 comes back as plain text.
  const plain = secret.replaceAll('\0', '').trim();
  const inFilter = escapeFilterValue(secret);
  const inAsciiFilter = inFilter.replace(/[^ -~]+/g, (run) => Buffer.from(run).toString('hex').replace(/../g, '\\$&'));
  const encoded = [bytes.toString('base64'), bytes.toString('hex')];
  return [secret, plain, inFilter, inAsciiFilter, escapeDnValue(secret), ...encoded];
}

/** Masks the secrets of one request in a text that the server sent back. */
export function maskSecrets(text: string, set: BoundSet): string {
  return withoutSecrets(text, secretsOf(set), { spellingsOf, wasCut: text.length >= LONGEST_TEXT });
}
