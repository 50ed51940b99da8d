import { closest, distance } from 'fastest-levenshtein';

/** The valid name that a mistyped one probably meant, if any is near enough. */
export function nearestName(typed: string, names: string[]): string | undefined {
  if (names.length === 0 || typed.length > 200) return undefined;
  const lower = names.map((name) => name.toLowerCase());
  const nearest = closest(typed.toLowerCase(), lower);
  const isNear = distance(typed.toLowerCase(), nearest) <= Math.max(2, typed.length / 3);
  return isNear ? names[lower.indexOf(nearest)] : undefined;
}
