import { nearestName } from '@charge/util';

/** A value that cannot be read. Whoever knows its place turns it into a fault. */
export class BadValue extends Error {}

export function quoted(text: string): string {
  return `"${text.length > 60 ? `${text.slice(0, 60)}…` : text}"`;
}

/** The end of a message about a name that is not among `names`. */
export function suggestion(typed: string, names: Iterable<string>): string {
  const all = [...names];
  const nearest = nearestName(typed, all);
  if (nearest !== undefined) return `. Did you mean ${quoted(nearest)}?`;
  return all.length > 0 && all.length <= 16 ? `. Choose from: ${all.map(quoted).join(', ')}` : '';
}

export function unknown(what: string, typed: string, names: Iterable<string>): string {
  return `unknown ${what} ${quoted(typed)}${suggestion(typed, names)}`;
}
