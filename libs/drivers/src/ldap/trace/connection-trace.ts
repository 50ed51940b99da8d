import { BerReader } from '@charge/wire/ber';
import { OP_TAG } from '@charge/ldap';
import { decodedBytes, LARGEST_ENTRY_BYTES, tooLarge } from '@charge/ldap/answer-size';
import { formatMs } from '@charge/plan';
import { counted } from '@charge/util';
import { describeAnswer } from './answer-text.ts';
import { describeRequest } from './request-text.ts';
import { ConnectionTrace } from '../../common/trace/connection-trace.ts';
import type { Described } from '../../common/trace/event-lines.ts';

interface Request {
  sentAt: number;
  title: string;
  /** How many entries, references and intermediate responses have come, by their tag. */
  parts: Map<number, number>;
}

/** The messages that may come any number of times for one request. */
const PARTS: number[] = [OP_TAG.searchEntry, OP_TAG.searchReference, OP_TAG.intermediateResponse];

/** The message's number, and a reader that stands at its operation. */
function opened(message: Buffer): [id: number, reader: BerReader] {
  const reader = new BerReader(message).enter();
  return [reader.integer(), reader];
}

/** The tap's buffer is used again after the call. */
const copyOf = ({ bytes, at, end }: BerReader): BerReader => new BerReader(Buffer.from(bytes.subarray(at, end)));

/** Matches each answer to its request, by the message's number. */
export class LdapConnectionTrace extends ConnectionTrace {
  readonly #requests = new Map<number, Request>();
  #strays = 0;

  override onSent(message: Buffer, now: number): void {
    const [id, reader] = opened(message);
    const request = { sentAt: now, title: '', parts: new Map() };
    this.#requests.set(id, request);
    const copy = copyOf(reader);
    const heading = (title: string): string => `> ${(request.title = title)}, message ${id}`;
    this.show(() => describeRequest(copy, this.showing), undefined, heading);
  }

  override onReceived(message: Buffer, now: number): void {
    const [id, reader] = opened(message);
    const request = this.#requests.get(id);
    const notes = request ? this.#noteAnswer(request, reader.peek(), now) : this.#noteStray(id);
    if (!notes) return;
    const copy = copyOf(reader);
    const heading = (title: string): string => `< ${[title, ...notes].join(', ')}`;
    const describe = (): Described =>
      decodedBytes(copy) > LARGEST_ENTRY_BYTES
        ? [`a message that is ${tooLarge(LARGEST_ENTRY_BYTES)}`]
        : describeAnswer(copy, request?.title ?? '', this.showing);
    this.show(describe, undefined, heading);
  }

  /** Whether the n-th message of a kind is within the limit. */
  #isShown(nth: number): boolean {
    const { mostEntries } = this.showing;
    if (nth === mostEntries + 1) this.show(() => [`< more than ${mostEntries} came; --all shows the rest`], 'muted');
    return nth <= mostEntries;
  }

  #noteStray(id: number): string[] | undefined {
    return this.#isShown(++this.#strays) ? [`for message ${id}, which is not awaited`] : undefined;
  }

  /** What to say beside the answer's title. Undefined for an entry past the limit. */
  #noteAnswer({ sentAt, parts }: Request, tag: number, now: number): string[] | undefined {
    const time = formatMs(now - sentAt);
    const seen = (kind: number): number => parts.get(kind) ?? 0;
    if (PARTS.includes(tag)) {
      parts.set(tag, seen(tag) + 1);
      return this.#isShown(seen(tag)) ? [time] : undefined;
    }
    if (tag !== OP_TAG.searchDone) return [time];
    const [entries, references] = [seen(OP_TAG.searchEntry), seen(OP_TAG.searchReference)];
    const found = counted(entries, 'entry', 'entries');
    return [found, ...(references > 0 ? [counted(references, 'reference')] : []), time];
  }
}
