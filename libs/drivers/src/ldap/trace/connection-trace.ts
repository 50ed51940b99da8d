import { BerReader } from '@charge/wire/ber';
import { OP_TAG } from '@charge/ldap';
import { formatMs } from '@charge/plan';
import { counted, grouped } from '@charge/util';
import { describeAnswer } from './answer-text.ts';
import { describeRequest } from './request-text.ts';
import { ConnectionTrace } from '../../common/trace/connection-trace.ts';

interface Request {
  sentAt: number;
  title: string;
  entries: number;
  references: number;
}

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

  override onSent(message: Buffer, now: number): void {
    const [id, reader] = opened(message);
    const request = { sentAt: now, title: '', entries: 0, references: 0 };
    this.#requests.set(id, request);
    const copy = copyOf(reader);
    const heading = (title: string): string => `> ${(request.title = title)}, message ${id}`;
    this.show(() => describeRequest(copy, this.showing), undefined, heading);
  }

  override onReceived(message: Buffer, now: number): void {
    const [id, reader] = opened(message);
    const request = this.#requests.get(id);
    const notes = request ? this.#noteAnswer(request, reader.peek(), now) : [`for message ${id}, which is not awaited`];
    if (!notes) return;
    const copy = copyOf(reader);
    const heading = (title: string): string => `< ${[title, ...notes].join(', ')}`;
    this.show(() => describeAnswer(copy, request?.title ?? '', this.showing), undefined, heading);
  }

  /** What to say beside the answer's title. Undefined for an entry past the limit. */
  #noteAnswer(request: Request, tag: number, now: number): string[] | undefined {
    const { mostEntries } = this.showing;
    const time = formatMs(now - request.sentAt);
    if (tag === OP_TAG.searchEntry || tag === OP_TAG.searchReference) {
      const seen = tag === OP_TAG.searchEntry ? ++request.entries : ++request.references;
      if (seen === mostEntries + 1) this.show(() => [`< more than ${mostEntries} came; --all shows the rest`], 'muted');
      return seen > mostEntries ? undefined : [time];
    }
    if (tag !== OP_TAG.searchDone) return [time];
    const { entries, references } = request;
    const found = `${grouped(entries)} ${entries === 1 ? 'entry' : 'entries'}`;
    return [found, ...(references > 0 ? [counted(references, 'reference')] : []), time];
  }
}
