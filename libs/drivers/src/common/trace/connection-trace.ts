import { formatMs, urlOf } from '@charge/plan';
import type { ConnectionTap, Endpoint, TlsInfo } from '@charge/wire/sockets';
import { linesOf, type Described } from './event-lines.ts';
import type { Showing } from './secrets.ts';
import type { Tone, TraceOutput } from './trace-output.ts';

/** What a protocol's trace.ts exports as `text`. */
export interface TraceText {
  /** A message, for people. The op's secrets are masked afterwards. */
  describe(message: Buffer, showing: Showing): Described;
  /** For a protocol whose connections carry several requests at once. */
  Connection?: typeof ConnectionTrace;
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

/** Shows one connection: `#1 >` is what Charge sent on the first connection, and `#1 <` what came back. */
export class ConnectionTrace implements ConnectionTap {
  readonly #dialledAt = performance.now();
  #sentAt = 0;

  constructor(
    readonly number: number,
    readonly endpoint: Endpoint,
    readonly output: TraceOutput,
    readonly showing: Showing,
    readonly text: TraceText,
  ) {
    const { protocol, host, address } = endpoint;
    this.show(() => [`connecting to ${urlOf(protocol, endpoint)}${host === address ? '' : ` at ${address}`}`], 'muted');
  }

  onOpen(tls: TlsInfo | undefined): void {
    const title = `open after ${formatMs(performance.now() - this.#dialledAt)}`;
    const isVerified = this.endpoint.tls?.verify === true;
    this.show(() => (tls ? [title, ...tlsLines(tls, isVerified)] : [`${title}, without TLS`]), 'muted');
  }

  onFault(message: string): void {
    this.show(() => [`cannot connect: ${message}`], 'bad');
  }

  onLayer(name: string): void {
    this.show(() => [`from here on, messages are protected: ${name}`], 'muted');
  }

  onEnd(why: string | undefined): void {
    this.show(() => [why ? `lost: ${this.showing.secrets.masked(why)}` : 'closed'], why ? 'bad' : 'muted');
  }

  onSent(message: Buffer, now: number): void {
    this.#sentAt = now;
    this.show(this.#describe(message), undefined, (title) => `> ${title}`);
  }

  onReceived(message: Buffer, now: number): void {
    const time = formatMs(now - this.#sentAt);
    this.show(this.#describe(message), undefined, (title) => `< ${title}, ${time}`);
  }

  show(describe: () => Described, tone?: Tone, heading = (title: string): string => title): void {
    this.output.later(() => linesOf(describe, (title) => `#${this.number} ${heading(title)}`, tone));
  }

  #describe(message: Buffer): () => Described {
    const copy = Buffer.from(message);
    return () => this.text.describe(copy, this.showing).map((line) => this.showing.secrets.masked(line)) as Described;
  }
}
