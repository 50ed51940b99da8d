// A filter as the tree that a server's indexes have to serve.
import { comparisonOf, type MissingIndex } from '@charge/traffic';
import type { IndexKind } from './digest.ts';

export interface Index {
  /** As the source spells it. */
  attribute: string;
  kind: IndexKind;
}

/** One comparison. `at` is its place among them. It has no `index` if none can serve it, as for a matching rule. */
export interface Part {
  at: number;
  attribute: string;
  value: string;
  /** With `>=` or `<=`. */
  isBound: boolean;
  index?: Index;
}

export type FilterNode = Part | { operator: string; children: FilterNode[] };

const COMPARISON = /\(([^()&|!=~<>]+)([~<>]?)=([^()]*)\)/g;
const TOKEN = new RegExp(String.raw`${COMPARISON.source}|\(([&|!])|\)`, 'g');

/**
 * A server computes most of these for each search. It accepts an index on one, which stays empty, and the search then
 * finds nothing. A search on a password is slow because access rules hide what it finds.
 */
const NEVER_INDEXED =
  /^(hasSubordinates|subschemaSubentry|entryDN|nsRole|isMemberOf|pwdPolicySubentry|anr|tokenGroups\w*|canonicalName|primaryGroupToken|msDS-\w+Transitive|[\w-]+-?Computed|userPassword|unicodePwd)$/i;

/** OpenLDAP and 389 DS answer `>=` and `<=` from the equality index. */
export const KIND_FOR: Record<MissingIndex['comparison'], IndexKind> = {
  equality: 'eq',
  inequality: 'eq',
  substring: 'sub',
  presence: 'pres',
  approx: 'approx',
};

export const indexKey = ({ attribute, kind }: Index): string => `${attribute.toLowerCase()} ${kind}`;

export const withoutOptions = (description: string): string => description.split(';')[0].trim();

function partOf(at: number, description: string, operator: string, value: string): Part {
  const attribute = withoutOptions(description);
  const index: Index = { attribute, kind: KIND_FOR[comparisonOf(operator, value)] };
  return {
    at,
    attribute,
    value,
    isBound: operator === '<' || operator === '>',
    index:
      /^\w[\w.-]*$/.test(attribute) && !NEVER_INDEXED.test(attribute) && !description.includes(':') ? index : undefined,
  };
}

/** Undefined for a filter that was too long to keep whole. */
export function treeOf(filter: string): FilterNode | undefined {
  const open: FilterNode[][] = [[]];
  let parts = 0;
  for (const [, description, comparer, value, operator] of filter.matchAll(TOKEN)) {
    if (description !== undefined) open.at(-1)?.push(partOf(parts++, description, comparer, value));
    else if (operator === undefined) open.pop();
    else {
      const children: FilterNode[] = [];
      open.at(-1)?.push({ operator, children });
      open.push(children);
    }
  }
  return open.length === 1 && open[0].length === 1 ? open[0][0] : undefined;
}

export const partsOf = (node: FilterNode): Part[] => ('at' in node ? [node] : node.children.flatMap(partsOf));

/** The conditions that must all hold, with nested ANDs taken apart. */
export function conditionsOf(node: FilterNode): FilterNode[] {
  return 'operator' in node && node.operator === '&' ? node.children.flatMap(conditionsOf) : [node];
}

/** Active Directory's clients select by category as others do by class. */
export const isAboutClasses = (node: FilterNode): boolean =>
  partsOf(node).every(({ attribute }) => /^object(Class|Category)$/i.test(attribute));
