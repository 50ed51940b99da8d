// What the requests of one row have in common.
import { createHash } from 'node:crypto';
import {
  dnPattern,
  leftOut,
  readLoggedFilter,
  requestName,
  searchName,
  searchSummary,
  slug,
  UNREADABLE,
  type Exchange,
  type ShapeName,
} from '@charge/traffic';
import type { DigestShape } from '../model.ts';
import { kept } from './figures.ts';

const LONGEST_KEY = 1000;
const MOST_ATTRIBUTES = 100;

export type Shape = ShapeName & Pick<DigestShape, 'type' | 'filter' | 'base' | 'scope' | 'attributes'>;

/** For the shapes that are too many to keep apart. */
export const OTHER_SHAPES: Shape = { name: 'other', qualifiers: [], type: 'other', filter: '' };

/** Undefined for a search whose filter the source has cut short, and for other requests. */
export const skeletonOf = ({ request }: Exchange): string | undefined =>
  request.type === 'search' ? readLoggedFilter(request.filter)?.skeleton : undefined;

export function shapeOf({ request: logged, outcome }: Exchange, skeleton: string | undefined): Shape {
  const { type } = logged;
  if (type === 'search' && skeleton !== undefined) {
    const { dn, scope } = logged;
    // No name has a space, and one copy is quicker than many.
    const attributes = kept(logged.attributes.slice(0, MOST_ATTRIBUTES).join(' ')).split(' ').filter(Boolean);
    const [filter, base] = [kept(skeleton), kept(dnPattern(dn))];
    const { name, qualifiers } = searchName({ dn: base, scope, attributes }, filter);
    return { name, qualifiers, type, filter, base, scope, attributes };
  }
  const request = type === 'search' ? leftOut(UNREADABLE) : logged;
  if (request.type === 'leftOut')
    return {
      name: slug(request.reason.split(' (')[0]),
      qualifiers: [typeOf(logged)],
      type: typeOf(logged),
      filter: '',
    };
  const { name, qualifiers } = requestName(request, outcome);
  if (request.type === 'whoami') return { name, qualifiers, type: typeOf(request), filter: '' };
  if (request.type === 'bind') return { name, qualifiers: [slug(request.mechanism ?? '')], type, filter: '' };
  const base = 'dn' in request ? kept(dnPattern(request.dn)) : undefined;
  const attributes = request.type === 'compare' ? [kept(request.attribute)] : undefined;
  return { name, qualifiers, type, filter: '', base, attributes };
}

export function typeOf(request: Exchange['request']): string {
  const type = request.type === 'leftOut' ? (request.was ?? 'other') : request.type;
  return type === 'whoami' ? 'extended' : type;
}

/** Of a search whose filter is known to be the shape's. */
export function hasShape(request: Exchange['request'], { scope, base, attributes = [] }: Shape): boolean {
  if (request.type !== 'search' || request.scope !== scope || request.attributes.length !== attributes.length)
    return false;
  return (
    request.attributes.every((name, at) => name === attributes[at]) &&
    (request.dn === base || dnPattern(request.dn) === base)
  );
}

/** Equal for the requests of one shape. */
export function shapeKey(exchange: Exchange, skeleton: string | undefined): string {
  const { request } = exchange;
  const key =
    request.type === 'search' && skeleton !== undefined ? searchSummary(request, skeleton) : otherKey(exchange);
  return key.length <= LONGEST_KEY ? key : createHash('sha1').update(key).digest('base64');
}

function otherKey({ request, outcome }: Exchange): string {
  if (request.type === 'leftOut') return `${typeOf(request)} ${request.reason}`;
  if (request.type === 'bind') return `${requestName(request, outcome).name} ${request.mechanism}`;
  const attribute = request.type === 'compare' ? request.attribute : '';
  return `${request.type} ${attribute} ${request.type !== 'search' && 'dn' in request ? dnPattern(request.dn) : ''}`;
}
