const LONGEST_DN = 8192;
const FIRST_RDN = /^[^,\\]*(?:\\.[^,\\]*)*,? */;

export const parentOf = (dn: string): string => dn.slice(FIRST_RDN.exec(dn)![0].length);

/** `ann` of `uid=ann,o=x`. */
export const firstValueOf = (dn: string): string => /^[^=,]*= *((?:[^,+\\]|\\.)*)/.exec(dn)?.[1] ?? '';

/** False for what a log has cut short or garbled. */
export const isDn = (text: string): boolean => text.length <= LONGEST_DN && /^$|^\w[\w.-]* *=[^\ufffd]*$/.test(text);

/** Entries of one kind in one branch are alike, but each branch is its own. */
export function dnPattern(dn: string): string {
  if (/^$|^(ou|dc|o|c)=/i.test(dn)) return dn;
  const parent = parentOf(dn);
  return `${dn.slice(0, dn.indexOf('=') + 1)}…${parent && ','}${parent}`;
}
