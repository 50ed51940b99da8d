// What the requests of one row have in common.
import { RESULT } from '@charge/ldap/syntax';
import { createHash } from 'node:crypto';
import {
  dnPattern,
  readLoggedFilter,
  REPLICATION,
  requestName,
  searchName,
  searchSummary,
  SERVERS_OWN,
  slug,
  UNREADABLE,
  type Exchange,
  type ShapeName,
} from '@charge/traffic';
import type { DigestShape } from '../model/digest.ts';
import { kept } from './figures.ts';

const LONGEST_KEY = 1000;
const MOST_ATTRIBUTES = 100;
/** The searches of a log share their lists of attributes, so one that is longer than this is compared only once. */
const FEW_ATTRIBUTES = 4;
const equalLists = new WeakMap<string[], string[]>();

const SERVERS_NAMES: Record<string, string | undefined> = { [REPLICATION]: 'replication', [SERVERS_OWN]: 'own-search' };

export type Shape = ShapeName & Pick<DigestShape, 'type' | 'filter' | 'description' | 'base' | 'scope' | 'attributes'>;

/** For the shapes that are too many to keep apart. */
export const OTHER_SHAPES: Shape = { name: 'other', qualifiers: [], type: 'other', filter: '' };

/** Undefined for a search whose filter the source has cut short, and for other requests. */
export const skeletonOf = ({ request }: Exchange): string | undefined =>
  request.type === 'search' ? readLoggedFilter(request.filter)?.skeleton : undefined;

/** A SASL bind may take several requests, and counts as one bind. */
export const isSaslStep = ({ outcome }: Exchange): boolean => outcome?.result === RESULT.saslBindInProgress;

export function typeOf(exchange: Exchange): string {
  const { request } = exchange;
  const type = request.type === 'leftOut' ? (request.was ?? 'other') : request.type;
  return type === 'whoami' ? 'extended' : isSaslStep(exchange) ? 'saslStep' : type;
}

/** Of any request but a search with a readable filter. Its texts are not safe to keep. */
function otherShape(exchange: Exchange): Shape {
  const [{ request, outcome }, type] = [exchange, typeOf(exchange)];
  if (request.type === 'leftOut' || request.type === 'search') {
    // A reason may end with a hint for a replay.
    const [description] = (request.type === 'search' ? UNREADABLE : request.reason).split(' (');
    const name = SERVERS_NAMES[description] ?? (type === 'extended' ? slug(description) : `unread-${type}`);
    return { name, qualifiers: [type], type, filter: '', description };
  }
  const { name, qualifiers } = requestName(request, outcome);
  if (request.type === 'bind') {
    const mechanism = request.mechanism ? [slug(request.mechanism)] : [];
    return { name: type === 'saslStep' ? 'sasl-step' : name, qualifiers: mechanism, type, filter: '' };
  }
  const base = 'dn' in request ? dnPattern(request.dn) : undefined;
  return {
    name,
    qualifiers,
    type,
    filter: '',
    base,
    attributes: request.type === 'compare' ? [request.attribute] : undefined,
  };
}

export function shapeOf(exchange: Exchange, skeleton: string | undefined): Shape {
  const { request } = exchange;
  if (request.type !== 'search' || skeleton === undefined) {
    const shape = otherShape(exchange);
    return { ...shape, base: shape.base && kept(shape.base), attributes: shape.attributes?.map(kept) };
  }
  // No name has a space, and one copy is quicker than many.
  const attributes = kept(request.attributes.slice(0, MOST_ATTRIBUTES).join(' ')).split(' ').filter(Boolean);
  const [filter, base, { type, scope }] = [kept(skeleton), kept(dnPattern(request.dn)), request];
  const { name, qualifiers } = searchName({ dn: base, scope, attributes }, filter);
  return { name, qualifiers, type, filter, base, scope, attributes };
}

/** A quick test for the commonest requests. A search's filter must be known to be the shape's. False may be wrong. */
export function hasShape(
  { request, outcome }: Exchange,
  { name, scope, base, attributes, qualifiers }: Shape,
): boolean {
  if (request.type === 'bind')
    return name === 'bind' && qualifiers.length === 0 && !request.mechanism && outcome?.result === RESULT.success;
  if (request.type !== 'search' || request.scope !== scope || request.attributes.length !== attributes!.length)
    return false;
  if (request.dn !== base && dnPattern(request.dn) !== base) return false;
  if (equalLists.get(request.attributes) === attributes) return true;
  if (!request.attributes.every((one, at) => one === attributes![at])) return false;
  if (attributes!.length > FEW_ATTRIBUTES) equalLists.set(request.attributes, attributes!);
  return true;
}

/** Equal for the requests of one shape. */
export function shapeKey(exchange: Exchange, skeleton: string | undefined): string {
  const { request } = exchange;
  const key =
    request.type === 'search' && skeleton !== undefined ? searchSummary(request, skeleton) : otherKey(exchange);
  return key.length <= LONGEST_KEY ? key : createHash('sha1').update(key).digest('base64');
}

function otherKey(exchange: Exchange): string {
  const { name, qualifiers, base, description } = otherShape(exchange);
  return `${name} ${qualifiers[0]} ${base ?? description}`;
}
