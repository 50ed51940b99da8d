import { BerReader } from 'ldapts';

/** One BER element of a request. Reading what is not there throws, which ends that client's connection. */
export class Element {
  constructor(
    readonly tag: number,
    readonly bytes: Buffer,
  ) {}

  get text(): string {
    return this.bytes.toString();
  }

  get number(): number {
    return this.bytes.readIntBE(0, this.bytes.length);
  }

  get children(): Element[] {
    const { elements, rest } = splitElements(this.bytes);
    if (rest.length > 0) throw new Error('an element is cut short');
    return elements;
  }
}

/** The whole elements at the start of these bytes, and what follows them. */
export function splitElements(bytes: Buffer): { elements: Element[]; rest: Buffer } {
  const reader = new BerReader(bytes);
  const elements: Element[] = [];
  for (let tag = reader.peek(); tag !== null; tag = reader.peek()) {
    const content = reader.readString(tag, true);
    if (content === null) break;
    if (reader.length < 0) throw new Error('an element is too long');
    elements.push(new Element(tag, content));
  }
  return { elements, rest: reader.remainingBuffer };
}
