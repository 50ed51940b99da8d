import { closest, distance } from 'fastest-levenshtein';

/** What other tools call things, by the name that a plan has for them. */
const SYNONYMS = {
  nb: ['threads', 'clients', 'users', 'concurrency', 'count', 'repeat'],
  it: ['iterations', 'loops'],
  name: ['list', 'id'],
  host: ['url', 'uri', 'hosts', 'hostname', 'address'],
  ldapversion: ['version'],
  'ldap+tls': ['tls', 'starttls'],
  ldaps: ['ssl'],
  rename: ['modrdn', 'moddn', 'move'],
  delay: ['sleep', 'pause', 'wait', 'think'],
  bind: ['login', 'auth'],
  success: ['ok'],
  seq: ['sequence', 'scenario'],
  op: ['operation'],
};

const lettersOf = (name: string): string => [...name].sort().join('');

/** The valid name that a mistyped one probably meant, if any is near enough. */
export function nearestName(typed: string, names: string[]): string | undefined {
  if (names.length === 0 || typed.length > 200) return undefined;
  const meant = Object.entries(SYNONYMS).find(
    ([name, others]) => others.includes(typed.toLowerCase()) && names.includes(name),
  );
  if (meant) return meant[0];
  const lower = names.map((name) => name.toLowerCase());
  // Two swapped letters count as two edits, which would lose to any other short name.
  const swapped = lower.findIndex((name) => lettersOf(name) === lettersOf(typed.toLowerCase()));
  if (swapped >= 0 && distance(typed.toLowerCase(), lower[swapped]) === 2 && !lower.includes(typed.toLowerCase())) {
    return names[swapped];
  }
  const nearest = closest(typed.toLowerCase(), lower);
  const edits = distance(typed.toLowerCase(), nearest);
  // A name of which every character is wrong is no slip of the finger.
  const isNear = edits <= Math.max(2, typed.length / 3) && edits < Math.max(1, typed.length);
  return isNear ? names[lower.indexOf(nearest)] : undefined;
}
