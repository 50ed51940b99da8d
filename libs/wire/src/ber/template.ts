import { TAG } from './tags.ts';
import { BerWriter } from './writer.ts';

/** A part of a request that is known only when it is sent. */
export interface Hole {
  write(out: BerWriter): void;
}

export type Chunk = Uint8Array | Hole;

export interface Element {
  tag: number;
  content: Node[];
}

export type Node = Chunk | Element;

/** The content of a string element. */
export type Text = string | Chunk[];

export function element(tag: number, ...content: Node[]): Element {
  return { tag, content };
}

export function sequence(content: Node[], tag: number = TAG.sequence): Element {
  return { tag, content };
}

function chunksOf(text: Text): Chunk[] {
  return typeof text === 'string' ? [Buffer.from(text)] : text;
}

export function octets(text: Text, tag: number = TAG.octets): Element {
  return { tag, content: chunksOf(text) };
}

export function integer(value: number, tag: number = TAG.integer): Uint8Array {
  const out = new BerWriter(6);
  out.integer(value, tag);
  return out.bytes.subarray(0, out.length);
}

export function boolean(value: boolean, tag: number = TAG.boolean): Uint8Array {
  return Uint8Array.of(tag, 1, value ? 0xff : 0);
}

export function writeNode(out: BerWriter, node: Node): void {
  if (node instanceof Uint8Array) return out.raw(node);
  if ('write' in node) return node.write(out);
  out.begin(node.tag);
  for (const child of node.content) writeNode(out, child);
  out.end();
}

const scratch = new BerWriter();

/** The nodes in a buffer of their own. All calls share one writer, so a hole must not call this. */
export function bytesOf(nodes: Node[]): Buffer {
  scratch.truncate(0);
  for (const node of nodes) writeNode(scratch, node);
  return scratch.toBuffer();
}

/** A hole whose structure, not only its text, is known late. */
export function deferred(build: () => Node): Hole {
  return { write: (out) => writeNode(out, build()) };
}

function isFixed(node: Node): boolean {
  return node instanceof Uint8Array || ('content' in node && node.content.every(isFixed));
}

const NONE = -1;
const END = -2;

/** Fixed bytes, and then one of: fill a hole, open an element with the tag `action`, or close one. */
interface Step {
  bytes: Uint8Array | undefined;
  hole: Hole | undefined;
  action: number;
}

const pending = new BerWriter();

/** BER that is encoded once, but for its holes and the lengths around them. */
export class Template implements Hole {
  readonly #steps: Step[] = [];

  constructor(...nodes: Node[]) {
    pending.truncate(0);
    for (const node of nodes) this.#compile(node);
    if (pending.length > 0) this.#addStep(NONE);
  }

  write(out: BerWriter): void {
    const steps = this.#steps;
    for (let index = 0; index < steps.length; index++) {
      const { bytes, hole, action } = steps[index];
      if (bytes !== undefined) out.raw(bytes);
      if (hole !== undefined) hole.write(out);
      else if (action === END) out.end();
      else if (action !== NONE) out.begin(action);
    }
  }

  #compile(node: Node): void {
    if (node instanceof Uint8Array || isFixed(node)) return writeNode(pending, node);
    if ('write' in node) return this.#addStep(NONE, node);
    this.#addStep(node.tag);
    for (const child of node.content) this.#compile(child);
    this.#addStep(END);
  }

  #addStep(action: number, hole?: Hole): void {
    this.#steps.push({ bytes: pending.length > 0 ? pending.toBuffer() : undefined, hole, action });
    pending.truncate(0);
  }
}
