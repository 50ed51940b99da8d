import { BerReader } from '@charge/wire/ber/reader';
import { OP_TAG } from '@charge/ldap/protocol/tags';
import type { Endpoint } from '@charge/wire/sockets/endpoint';
import type { ConnectionTap } from '@charge/wire/sockets/tap';
import type { TlsInfo } from '@charge/wire/sockets/transport';
import { formatHost } from '@charge/plan/model/plan';
import { formatMs } from '@charge/render/content/format';
import type { Tone } from '@charge/render/content/table';
import { counted, grouped } from '@charge/util/wording';
import { describeAnswer } from './answer-text.ts';
import { linesOf, type Described } from '../../common/trace/event-lines.ts';
import { describeRequest } from './request-text.ts';
import type { TraceOutput } from '../../common/trace/trace-output.ts';
import type { Showing } from './value-text.ts';

interface Request {
  sentAt: number;
  title: string;
  entries: number;
  references: number;
}

function tlsLines({ version, cipher, isResumed, certificate }: TlsInfo, isVerified: boolean): string[] {
  const tls = `TLS: ${version}, ${cipher}${isResumed ? ', resumed' : ''}`;
  if (!certificate) return [tls];
  const { subject = '', issuer = '', subjectAltName, validTo, fingerprint256 } = certificate;
  return [
    tls,
    `certificate: ${subject.replaceAll('\n', ', ')}${isVerified ? '' : ' (not verified)'}`,
    ...(subjectAltName ? [`names: ${subjectAltName}`] : []),
    `issuer: ${issuer.replaceAll('\n', ', ')}`,
    `valid until: ${validTo}`,
    `SHA-256: ${fingerprint256}`,
  ];
}

/** The message's number, and a reader that stands at its operation. */
function opened(message: Buffer): [id: number, reader: BerReader] {
  const reader = new BerReader(message).enter();
  return [reader.integer(), reader];
}

/** The tap's buffer is used again after the call. */
const copyOf = ({ bytes, at, end }: BerReader): BerReader => new BerReader(Buffer.from(bytes.subarray(at, end)));

/** Shows one connection: `#1 >` is what Charge sent on the first connection, and `#1 <` what came back. */
export class ConnectionTrace implements ConnectionTap {
  readonly #name: string;
  readonly #endpoint: Endpoint;
  readonly #output: TraceOutput;
  readonly #showing: Showing;
  readonly #requests = new Map<number, Request>();
  readonly #dialledAt = performance.now();

  constructor(number: number, endpoint: Endpoint, output: TraceOutput, showing: Showing) {
    this.#name = `#${number}`;
    this.#endpoint = endpoint;
    this.#output = output;
    this.#showing = showing;
    const { protocol, host, address } = endpoint;
    const url = `${protocol}://${protocol === 'ldapi' ? encodeURIComponent(address) : formatHost(endpoint)}`;
    this.#event(() => [`connecting to ${url}${host === address ? '' : ` at ${address}`}`], 'muted');
  }

  onOpen(tls: TlsInfo | undefined): void {
    const title = `open after ${formatMs(performance.now() - this.#dialledAt)}`;
    const isVerified = this.#endpoint.tls?.verify === true;
    this.#event(() => (tls ? [title, ...tlsLines(tls, isVerified)] : [`${title}, without TLS`]), 'muted');
  }

  onFault(message: string): void {
    this.#event(() => [`cannot connect: ${message}`], 'bad');
  }

  onLayer(name: string): void {
    this.#event(() => [`from here on, messages are protected: ${name}`], 'muted');
  }

  onEnd(why: string | undefined): void {
    this.#event(() => [why ? `lost: ${this.#showing.secrets.masked(why)}` : 'closed'], why ? 'bad' : 'muted');
  }

  onSent(message: Buffer, now: number): void {
    const [id, reader] = opened(message);
    const request = { sentAt: now, title: '', entries: 0, references: 0 };
    this.#requests.set(id, request);
    const copy = copyOf(reader);
    const heading = (title: string): string => `${this.#name} > ${(request.title = title)}, message ${id}`;
    this.#output.later(() => linesOf(() => describeRequest(copy, this.#showing), heading));
  }

  onReceived(message: Buffer, now: number): void {
    const [id, reader] = opened(message);
    const request = this.#requests.get(id);
    const notes = request ? this.#noteAnswer(request, reader.peek(), now) : [`for message ${id}, which is not awaited`];
    if (!notes) return;
    const copy = copyOf(reader);
    const heading = (title: string): string => `${this.#name} < ${[title, ...notes].join(', ')}`;
    this.#output.later(() => linesOf(() => describeAnswer(copy, request?.title ?? '', this.#showing), heading));
  }

  /** What to say beside the answer's title. Undefined for an entry past the limit. */
  #noteAnswer(request: Request, tag: number, now: number): string[] | undefined {
    const { mostEntries } = this.#showing;
    const time = formatMs(now - request.sentAt);
    if (tag === OP_TAG.searchEntry || tag === OP_TAG.searchReference) {
      const seen = tag === OP_TAG.searchEntry ? ++request.entries : ++request.references;
      if (seen === mostEntries + 1)
        this.#event(() => [`< more than ${mostEntries} came; --all shows the rest`], 'muted');
      return seen > mostEntries ? undefined : [time];
    }
    if (tag !== OP_TAG.searchDone) return [time];
    const { entries, references } = request;
    const found = `${grouped(entries)} ${entries === 1 ? 'entry' : 'entries'}`;
    return [found, ...(references > 0 ? [counted(references, 'reference')] : []), time];
  }

  #event(describe: () => Described, tone: Tone): void {
    this.#output.later(() => linesOf(describe, (title) => `${this.#name} ${title}`, tone));
  }
}
