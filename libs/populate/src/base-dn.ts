import { UsageError } from '@charge/util';

export interface Rdn {
  /** In lower case. */
  type: string;
  /** Without its escapes. */
  value: string;
  /** The DN from this RDN up to the root. */
  dn: string;
}

const RDN = /\s*([a-z][\w-]*)\s*=\s*((?:\\[\da-f]{2}|\\[ "#+,;<=>\\]|[^\\,;"<>\p{Cc}])+?)\s*(?:,(?!\s*$)|$)/iuy;

function unescape(value: string): string {
  return value.replace(/((?:\\[\da-f]{2})+)|\\(.)/gi, (_, hex?: string, special?: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : special!,
  );
}

/** The DN's RDNs, its own first; undefined if it is no DN. */
export function splitDn(dn: string): Rdn[] | undefined {
  const parts: string[][] = [];
  for (RDN.lastIndex = 0; RDN.lastIndex < dn.length;) {
    const match = RDN.exec(dn);
    if (!match) return undefined;
    parts.push(match.slice(1));
  }
  const texts = parts.map(([type, value]) => `${type}=${value}`);
  const rdns = parts.map(([type, value], at) => ({
    type: type.toLowerCase(),
    value: unescape(value),
    dn: texts.slice(at).join(),
  }));
  return rdns.length > 0 ? rdns : undefined;
}

export function readDn(option: string, dn: string): Rdn[] {
  const rdns = splitDn(dn);
  if (!rdns) throw new UsageError(`${option} ${JSON.stringify(dn)} is not a DN, such as dc=example,dc=com`);
  return rdns;
}

/** The base and its parents up to `suffix`; undefined if it is not under that. */
export function upToSuffix(base: Rdn[], suffix: Rdn[]): Rdn[] | undefined {
  const spell = (rdns: Rdn[]): string => JSON.stringify(rdns.map(({ type, value }) => [type, value.toLowerCase()]));
  return spell(base.slice(-suffix.length)) === spell(suffix)
    ? base.slice(0, base.length - suffix.length + 1)
    : undefined;
}

/** The usual suffixes: all the dc parts at the end, as in dc=example,dc=com, or else from the last o on. */
export function likelySuffix(base: Rdn[]): Rdn[] {
  const domainStart = base.findLastIndex(({ type }) => type !== 'dc') + 1;
  if (domainStart < base.length) return base.slice(domainStart);
  return base.slice(base.findLastIndex(({ type }) => type === 'o'));
}
