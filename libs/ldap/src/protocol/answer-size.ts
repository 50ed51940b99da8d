// How much memory a server's answer would take once it is decoded. The load decodes none, but other clients do.
import { BerReader } from '@charge/wire/ber';

const MIB = 2 ** 20;
/** Enough for 10,000 small entries. */
export const LARGEST_ANSWER_BYTES = 16 * MIB;
/** Enough for a group of a million members. */
export const LARGEST_ENTRY_BYTES = 128 * MIB;

// Roughly what the objects cost that stand for a message and for each of its elements, however short those are.
const BYTES_PER_MESSAGE = 1024;
const BYTES_PER_ELEMENT = 64;
const CONSTRUCTED = 0x20;

/** Of the message at which the reader stands. The reader does not move. */
export function decodedBytes({ bytes, at, end }: BerReader): number {
  let elements = 0;
  for (const reader = new BerReader(bytes, at, end); !reader.done; elements++) {
    if (reader.peek() & CONSTRUCTED) reader.header(reader.peek());
    else reader.skip();
  }
  return BYTES_PER_MESSAGE + BYTES_PER_ELEMENT * elements + end - at;
}

export const tooLarge = (mostBytes: number): string =>
  `too large: it would take more than ${mostBytes / MIB} MiB of memory`;
