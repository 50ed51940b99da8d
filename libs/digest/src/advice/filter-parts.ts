// A filter as the tree that a server's indexes have to serve.
import { comparisonOf, type MissingIndex } from '@charge/traffic';
import type { IndexKind } from '../model.ts';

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
  index?: Index;
}

export type FilterNode = Part | { operator: string; children: FilterNode[] };

const COMPARISON = /\(([^()&|!=~<>]+)([~<>]?)=([^()]*)\)/g;
const TOKEN = new RegExp(String.raw`${COMPARISON.source}|\(([&|!])|\)`, 'g');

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
    index: /^\w[\w.-]*$/.test(attribute) && !description.includes(':') ? index : undefined,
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
