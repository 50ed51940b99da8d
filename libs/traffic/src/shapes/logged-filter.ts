import { FilterError, parseFilter } from '@charge/ldap/syntax';
import { isSecretAttribute } from '@charge/plan';
import { remembered } from '../log/remembered.ts';

const COMPARISON = /\(([^()=]*=)([^()]*)\)/g;
const OBJECT_CLASS = /\(objectclass=/iy;

/** Stands in for a value that may be a password. */
const HIDDEN_VALUE = 'hidden';

/** Replaces each value, or each piece of one between wildcards. Object classes belong to the shape, and stay. */
export function replaceValues(filter: string, replace: (value: string, attribute: string) => string): string {
  return filter.replace(COMPARISON, (whole, left: string, value: string) => {
    if (left.toLowerCase() === 'objectclass=') return whole;
    const attribute = /^[\w-]*/.exec(left)![0];
    return `(${left}${value.replace(/[^*]+/g, (piece) => replace(piece, attribute))})`;
  });
}

/** As `replaceValues` with `…`. Every search needs this, so it does without a pattern. */
function skeletonOf(filter: string): string {
  let [skeleton, copied] = ['', 0];
  for (let equals = filter.indexOf('='), end; equals >= 0; equals = filter.indexOf('=', end)) {
    if ((end = filter.indexOf(')', equals)) < 0) break;
    const value = filter.slice(equals + 1, end);
    if (value === '*' || value === '' || value.includes('(') || isObjectClass(filter, equals)) continue;
    skeleton += filter.slice(copied, equals + 1) + (value.includes('*') ? value.replace(/[^*]+/g, '…') : '…');
    copied = end;
  }
  return skeleton + filter.slice(copied);
}

function isObjectClass(filter: string, equals: number): boolean {
  const start = equals - '(objectclass'.length;
  if (start < 0 || filter[start] !== '(') return false;
  OBJECT_CLASS.lastIndex = start;
  return OBJECT_CLASS.test(filter);
}

const readSkeleton = remembered((skeleton) => {
  try {
    return { skeleton, isValid: Boolean(parseFilter(skeleton)), hasSecret: isSecretAttribute(skeleton) };
  } catch (error) {
    if (!(error instanceof FilterError)) throw error;
    return { skeleton, isValid: false, hasSecret: false };
  }
});

/** Hides the values that the filters in this text compare with a password or a key. */
export function withoutSecrets(text: string): string {
  if (!isSecretAttribute(text)) return text;
  return text.replace(COMPARISON, (whole, left: string, value: string) =>
    isSecretAttribute(left) && !/[<>]=$/.test(left) && value !== '*' ? `(${left}${HIDDEN_VALUE})` : whole,
  );
}

/** The filter as RFC 4515 has it, and its skeleton, with `…` for values. Undefined if the log has lost part of it. */
export function readLoggedFilter(logged: string): { filter: string; skeleton: string } | undefined {
  if (logged.includes('\\') && /\\(?![\da-f]{2})/i.test(logged)) return undefined;
  // slapd puts `?` before a comparison that it cannot evaluate, and has its own words for (&) and (|).
  const standard = logged.includes('(?')
    ? logged.replaceAll('(?=true)', '(&)').replaceAll('(?=false)', '(|)').replaceAll('(?', '(')
    : logged;
  const { skeleton, isValid, hasSecret } = readSkeleton(skeletonOf(standard));
  const filter = hasSecret ? withoutSecrets(standard) : standard;
  // Hiding a value also takes its wildcards away.
  return isValid ? { filter, skeleton: filter === standard ? skeleton : skeletonOf(filter) } : undefined;
}

/** A filter's value without its escapes; undefined if it is not text. */
export function plainValue(value: string): string | undefined {
  try {
    return decodeURIComponent(value.replaceAll('%', '%25').replaceAll('\\', '%'));
  } catch {
    return undefined;
  }
}
