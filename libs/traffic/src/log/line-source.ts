// Which pod, container, host or process wrote a line. Each numbers its connections by itself.
import { isIP } from 'node:net';
import { NAMED_DATE } from './log-time.ts';
import { remembered } from './remembered.ts';

/** A wrapper's time at the start, and the server's own at the end, with slapd's thread. */
const PRECISE_TIMES = /^\d{4}-\d\d-\d\dT\S+ |(?:\[\d\d\/[^\]]*\] |\b[\da-f]{8}(?:\.[\da-f]+)? (?:0x[\da-f]+ )?)$/g;
const RFC_5424_SENDER = /^<\d+>1 \S+ (\S+ \S+ \S+) /;
const WEEKDAY = /^\p{L}{2,4}\.?,? (?=\d{4}-|\p{L}+ +\d\d? )/u;
/** Times in brackets, and Solaris's message ids. */
const CHANGING_PARTS = /\[[^\]]*\d:\d\d:\d\d[^\]]*\]|\[ID \d+ \S+\]/g;
/** Times, numbers, streams, severities and fields differ between the lines of one source. */
const CHANGING_WORD =
  /\d:\d\d:\d\d|^\P{L}*$|^0x|^\w+=|^(std(out|err)|[AP]M)$|^[<[]?(\w+\.)?(debug|info|notice|warn(ing)?|err(or)?)[>\]]?:?$/iu;
/** A field that names a source, or a process with its id. */
const SOURCE_WORD = /^(host|pod|container|instance|source|node)\w*=|\w\[\d+\]:?$/;

const rememberedNamesIn = remembered(namesIn);

/** `prefix` is what stands before the server's record. Empty if it names no source. */
export function sourceIn(prefix: string): string {
  // Without its precise times, a prefix is the same for many lines.
  const rest = prefix.replace(PRECISE_TIMES, '');
  return rest === '' ? '' : rememberedNamesIn(rest);
}

function namesIn(prefix: string): string {
  const sender = RFC_5424_SENDER.exec(prefix)?.[1];
  if (sender !== undefined) return sender;
  const undated = prefix
    .replace(/^<\d+>/, '')
    .replace(WEEKDAY, '')
    .replace(CHANGING_PARTS, ' ')
    .replace(NAMED_DATE, ' ');
  return undated
    .split(/\s/)
    .filter((word) => !CHANGING_WORD.test(word) || SOURCE_WORD.test(word) || isIP(word) > 0)
    .join(' ');
}
