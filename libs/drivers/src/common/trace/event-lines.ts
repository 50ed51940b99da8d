import { DecodingError } from '@charge/wire/ber';
import type { Tone, TraceLine } from './trace-output.ts';

export const EVENT_INDENT = 2;
const DETAIL_INDENT = 8;

/** A heading, then the lines under it. */
export type Described = [title: string, ...details: string[]];

/** The bytes of a message that cannot be decoded are not shown, since they might hold a secret. */
export function linesOf(describe: () => Described, heading: (title: string) => string, tone?: Tone): TraceLine[] {
  let described: Described;
  try {
    described = describe();
  } catch (error) {
    if (!(error instanceof DecodingError)) throw error;
    described = [`a message that cannot be read: ${error.message}`];
  }
  const [title, ...details] = described;
  return [
    { indent: EVENT_INDENT, text: heading(title), tone },
    ...details.map((text) => ({ indent: DETAIL_INDENT, text })),
  ];
}
