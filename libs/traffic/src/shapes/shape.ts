// A shape is a request without its values. Rows are named after shapes.
import { RESULT } from '@charge/ldap/syntax';
import { entryOf } from '@charge/util';
import type { Request, Search } from '../log/events.ts';
import type { Outcome } from '../log/outcome.ts';
import { dnPattern, firstValueOf } from './dns.ts';

const LONGEST_NAME = 40;
export const FAILED_BIND = 'failed-bind';

/** Of a request that a person sent on a service's connection. */
export const guestName = (name: string): string => (name === FAILED_BIND ? name : `user-${name}`);

export interface ShapeName {
  /** Such as `by-mail` or `compare`. */
  name: string;
  /** What may tell it from another shape of that name, the most telling first. */
  qualifiers: string[];
}

/** Lower-case letters and digits, with dashes between words. It may be empty. */
export function slug(text: string): string {
  const words = text.toLowerCase().replace(/[^a-z\d]+/g, '-');
  return words.slice(0, LONGEST_NAME).replace(/^-|-$/g, '');
}

/** For people, and to tell searches apart. `skeleton` is its filter with `…` for each value. */
export function searchSummary(
  { scope, dn, attributes }: Pick<Search, 'scope' | 'dn' | 'attributes'>,
  skeleton: string,
): string {
  return `${skeleton} ${scope} of ${dnPattern(dn) || 'the root'} for ${attributes.join() || 'all'}`;
}

export function searchName(
  { scope, dn, attributes }: Pick<Search, 'scope' | 'dn' | 'attributes'>,
  skeleton: string,
): ShapeName {
  const compared = new Set([...skeleton.matchAll(/\(([a-z][\w-]*)[^()]*…/gi)].map(([, name]) => slug(name)));
  // Most searches of Active Directory start with it.
  if (compared.delete('objectcategory')) compared.add('objectcategory');
  const [first, ...others] = compared;
  const objectClass = /\(objectClass=([\w-]+)\)/i.exec(skeleton)?.[1] ?? '';
  const branch = firstValueOf(dnPattern(dn).replace(/^[^,]*…,?/, ''));
  return {
    name: first ? `by-${first}` : scope !== 'base' ? 'list' : dn === '' ? 'root-dse' : 'read',
    qualifiers: [objectClass, others.join('-'), branch && `in-${branch}`, `for-${attributes[0] ?? 'all'}`].map(slug),
  };
}

/** Of any request but a search. */
export function requestName(request: Request, outcome: Outcome | undefined): ShapeName {
  if (request.type === 'compare') return { name: 'compare', qualifiers: [slug(request.attribute)] };
  const hasFailed = request.type === 'bind' && outcome?.result === RESULT.invalidCredentials;
  return { name: hasFailed ? FAILED_BIND : request.type, qualifiers: [] };
}

/** A label for each of one account's shapes. Those that no qualifier tells apart get the same, and so share a row. */
export function labelsOf(shapes: ShapeName[]): string[] {
  let labels = shapes.map(({ name }) => name);
  for (let rank = 0; shapes.some(({ qualifiers }) => rank < qualifiers.length); rank++) {
    const words = shapes.map(({ qualifiers }) => qualifiers[rank] ?? '');
    const wordsByLabel = new Map<string, Set<string>>();
    labels.forEach((label, at) => entryOf(wordsByLabel, label, () => new Set()).add(words[at]));
    labels = labels.map((label, at) =>
      words[at] && wordsByLabel.get(label)!.size > 1 ? `${label}-${words[at]}` : label,
    );
  }
  return labels;
}
