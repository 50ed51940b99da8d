// Which pod, container, host or process wrote a line. Each numbers its connections by itself.
import { NAMED_DATE } from './log-time.ts';

const ONLY_SERVERS_TIME = /^(?:[\da-f]{8}(?:\.[\da-f]+)? (?:0x[\da-f]+ )?|\[\d\d\/\w+\/[^\]]*\] )?$/;
const RFC_5424_SENDER = /^<\d+>1 \S+ (\S+ \S+ \S+) /;
const WEEKDAY = /^\p{L}{2,4}\.?,? (?=\d{4}-|\p{L}+ +\d\d? )/u;
/** Times in brackets, Solaris's message ids, and slapd's own time and thread. */
const CHANGING_PARTS = /\[[^\]]*\d:\d\d:\d\d[^\]]*\]|\[ID \d+ \S+\]|\b[\da-f]{8}(?:\.[\da-f]+)? (?:0x[\da-f]+ )?$/g;
/** Times, numbers, streams, severities and fields differ between the lines of one source. */
const CHANGING_WORD =
  /\d:\d\d:\d\d|^(?!\d+(\.\d+){3}$)\P{L}*$|^0x|^(?!host|pod|container)\w+=|^(std(out|err)|[AP]M)$|^[<[]?(\w+\.)?(debug|info|notice|warn(ing)?|err(or)?)[>\]]?:?$/iu;

/** `prefix` is what stands before the server's record. Empty if it names no source. */
export function sourceIn(prefix: string): string {
  if (ONLY_SERVERS_TIME.test(prefix)) return '';
  const sender = RFC_5424_SENDER.exec(prefix)?.[1];
  if (sender !== undefined) return sender;
  const undated = prefix
    .replace(/^<\d+>/, '')
    .replace(WEEKDAY, '')
    .replace(CHANGING_PARTS, ' ')
    .replace(NAMED_DATE, ' ');
  return undated
    .split(' ')
    .filter((word) => !CHANGING_WORD.test(word))
    .join(' ');
}
