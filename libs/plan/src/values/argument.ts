import { BerWriter, writeNode, type Chunk, type Hole } from '@charge/wire/ber';
import type { Syntax } from '../model/protocol.ts';
import { SYNTAXES } from '../model/protocols.ts';
import type { Decoding, Piece, Value } from '../model/value.ts';
import { decode } from './decodings.ts';
import { GeneratedSlot } from './generated.ts';
import { DataSlot, ReadSlot, type Cursor, type Variable } from './slots.ts';
import { TableSlot } from './table-slot.ts';

export type Segment = string | Buffer | Variable | DataSlot;

/** Most values need no escape, so this writes the value first, and writes it again only if it does. */
class Escaped implements Hole {
  constructor(
    readonly slot: DataSlot,
    readonly syntax: Syntax,
  ) {}

  write(out: BerWriter): void {
    const start = out.length;
    this.slot.write(out);
    if (this.syntax.isPlain?.(out.bytes, start, out.length)) return;
    out.length = start;
    out.utf8(this.syntax.escape!(this.slot.value()));
  }
}

/** One parameter of one op, for whichever set its cursor is on. */
export class Argument {
  constructor(
    readonly segments: Segment[],
    readonly role: string,
  ) {}

  /** The same for every set. */
  get isFixed(): boolean {
    return this.segments.every((segment) => typeof segment === 'string' || Buffer.isBuffer(segment));
  }

  /** A placeholder that is the whole parameter is taken as it is, syntax included. */
  get isWholeData(): boolean {
    return this.segments.length === 1 && this.segments[0] instanceof DataSlot;
  }

  get mayBeEmpty(): boolean {
    return this.segments.every(mayBeEmpty);
  }

  get isEmpty(): boolean {
    return this.segments.every(isEmpty);
  }

  /** The placeholders in it that stand for a secret. */
  get secrets(): DataSlot[] {
    return this.segments.filter((segment): segment is DataSlot => segment instanceof DataSlot && segment.isSecret);
  }

  /** As a person would type it: data inside it is escaped. A `mask` stands for each of its secrets. */
  text(mask?: string): string {
    let text = '';
    for (const [index, segment] of this.segments.entries()) {
      if (typeof segment === 'string' || Buffer.isBuffer(segment)) text += segment.toString();
      else if (mask && segment instanceof DataSlot && segment.isSecret) text += mask;
      else text += this.#escapingAt(index)?.escape!((segment as DataSlot).value()) ?? segment.text();
    }
    return text;
  }

  /** The bytes that are sent. Unlike `text`, this keeps a binary value whole. Not for a parsed syntax. */
  bytes(): Buffer {
    const out = new BerWriter();
    for (const chunk of this.chunks()) writeNode(out, chunk);
    return out.toBuffer();
  }

  /** For a template. */
  chunks(): Chunk[] {
    return this.segments.map((segment, index): Chunk => {
      if (typeof segment === 'string') return Buffer.from(segment);
      const syntax = this.#escapingAt(index);
      return syntax && !syntax.isParsed ? new Escaped(segment as DataSlot, syntax) : segment;
    });
  }

  /** As a value of this attribute, which may have a syntax of its own. */
  asValueOf(attribute: string): Argument {
    const role = SYNTAXES.get('attribute')?.roleOfValues?.(attribute);
    return role ? new Argument(this.segments, role) : this;
  }

  /** The syntax that escapes this segment, if it needs that. */
  #escapingAt(index: number): Syntax | undefined {
    const { segments } = this;
    if (segments.length === 1 || !(segments[index] instanceof DataSlot)) return undefined;
    const syntax = SYNTAXES.get(this.role);
    return syntax?.escape && (syntax.needsEscape?.(segments, index) ?? true) ? syntax : undefined;
  }
}

const mayBeEmpty = (segment: Segment): boolean => segment instanceof DataSlot && segment.mayBeEmpty;
const isEmpty = (segment: Segment): boolean => segment instanceof DataSlot && segment.isEmpty;

/** The variables and the cursor with which the values of one `items` element are read. */
export class Scope {
  constructor(
    readonly cursor: Cursor,
    readonly variables: string[] = [],
  ) {}

  with(variable: string | undefined): Scope {
    if (variable === undefined || this.variables.includes(variable)) return this;
    return new Scope(this.cursor, [...this.variables, variable].sort());
  }

  /** `set` gives `${1}`, `${2}`… their meaning. */
  bind(value: Value, role: string, set: Value[] = []): Argument {
    // A plan may hold a million of these.
    if (typeof value === 'string' && this.variables.length === 0)
      return new Argument(value === '' ? [] : [value], role);
    const segments = [value].flat().flatMap((piece) => this.#segmentsOf(piece, set));
    return new Argument(
      segments.filter((segment) => segment !== '' && !(Buffer.isBuffer(segment) && segment.length === 0)),
      role,
    );
  }

  #segmentsOf(piece: Piece, set: Value[]): Segment[] {
    if (typeof piece === 'string') return this.#splitAtVariables(piece);
    if ('verbatim' in piece) return [piece.verbatim];
    if ('base64' in piece) return [Buffer.from(piece.base64, 'base64')];
    if ('table' in piece) return [new TableSlot(this.cursor, piece.table, piece.cell, piece.isSecret)];
    if ('generate' in piece) return [new GeneratedSlot(this.cursor, piece)];
    if ('each' in piece) return [this.cursor.eachValue()];
    if ('decode' in piece) return [this.#decoded(piece.decode, this.bind(piece.of, 'text', set))];
    if ('column' in piece) return [this.cursor.column(piece.column, piece.isSecret)];
    if ('saved' in piece) return [this.cursor.savedValue(piece.saved)];
    return this.bind(set[piece.parameter] ?? '', 'text').segments;
  }

  /** A slot even if its text is fixed, so that its bytes are never read as a DN's or a filter's syntax. */
  #decoded(decoding: Decoding, text: Argument): DataSlot {
    const fixed = text.isFixed ? decode(decoding, text.text()) : undefined;
    return new ReadSlot(() => {
      const bytes = fixed ?? text.bytes();
      return fixed || (this.cursor.isShowing && bytes.includes('${')) ? bytes : decode(decoding, bytes);
    }, text.secrets.length > 0);
  }

  #splitAtVariables(text: string): Segment[] {
    let segments: Segment[] = [text];
    for (const character of this.variables) {
      const variable = this.cursor.variable(character);
      segments = segments.flatMap((segment): Segment[] =>
        typeof segment === 'string'
          ? segment.split(character).flatMap((between, index) => (index === 0 ? [between] : [variable, between]))
          : [segment],
      );
    }
    return segments;
  }
}
