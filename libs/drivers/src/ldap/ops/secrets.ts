import { LONGEST_TEXT } from '@charge/ldap';
import { escapeDnValue, escapeFilterValue } from '@charge/ldap/syntax';
import { sentText, type BoundSet } from '@charge/plan/values';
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

/** Those that every protocol has, and the values of secret attributes. */
function secretsOf(set: BoundSet): string[] {
  const inParameters = set.arguments().flatMap((argument, index, all) => {
    if (argument.role === 'filter') return secretsInFilter(sentText(argument));
    const isOfSecretAttribute = all[index - 1]?.role === 'attribute' && isSecretAttribute(sentText(all[index - 1]));
    return isOfSecretAttribute ? [sentText(argument)] : [];
  });
  const inAttributes = (set.op.attributes ?? [])
    .filter(({ name }) => isSecretAttribute(name))
    .map(({ value }) => sentText(set.scope.bind(value, 'text', set.items.values)));
  return [...set.secrets(), ...inParameters, ...inAttributes];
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
