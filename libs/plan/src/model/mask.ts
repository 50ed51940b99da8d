/** Stands for a secret in whatever is shown or stored. */
export const MASK = '***';

export const isMask = (value: string | Uint8Array | undefined): boolean =>
  typeof value === 'string' ? value.trim() === MASK : value?.length === MASK.length && String(value) === MASK;

/** Binds with the mask for a password would lock real accounts. */
export const maskFault = (what: string): string =>
  `${what} is ${MASK}, which stands for a hidden secret: replace it with the real value`;

/** Ends a plan's text that is too long for a report. */
export const cutMark = (characters: number): string =>
  `\n<!-- ${characters.toLocaleString('en')} more characters -->\n`;

export const isCutShort = (maskedText: string): boolean => /\n<!-- [\d,]+ more characters -->\n$/.test(maskedText);
