import type { Chunk } from '@charge/ldap/ber/template';
import { escapeDnValue } from '@charge/ldap/syntax/dn';
import { escapeFilterValue } from '@charge/ldap/syntax/filter';
import type { Role } from '../model/op-types.ts';
import type { Piece, Value } from '../model/plan.ts';
import { DataSlot, type Cursor, type Variable } from './slots.ts';

export type Segment = string | Buffer | Variable | DataSlot;

const ESCAPES: Partial<Record<Role, (value: string) => string>> = { dn: escapeDnValue, filter: escapeFilterValue };

/** One parameter of one op, for whichever set its cursor is on. */
export class Argument {
  constructor(
    readonly segments: Segment[],
    readonly role: Role,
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
    return this.segments.every((segment) => segment instanceof DataSlot);
  }

  get isEmpty(): boolean {
    return this.segments.every((segment) => segment instanceof DataSlot && segment.text() === '');
  }

  /** As a person would type it: data inside a DN or a filter is escaped. */
  text(): string {
    const escape = this.isWholeData ? undefined : ESCAPES[this.role];
    let text = '';
    for (const segment of this.segments) {
      if (typeof segment === 'string' || Buffer.isBuffer(segment)) text += segment.toString();
      else text += escape && segment instanceof DataSlot ? escape(segment.text()) : segment.text();
    }
    return text;
  }

  /** For a template. Data inside a filter needs no escape here, since the filter's parser never reads a hole. */
  chunks(): Chunk[] {
    const isInsideDn = this.role === 'dn' && !this.isWholeData;
    return this.segments.map((segment): Chunk => {
      if (typeof segment === 'string') return Buffer.from(segment);
      if (!isInsideDn || !(segment instanceof DataSlot)) return segment;
      return { write: (out) => out.utf8(escapeDnValue(segment.text())) };
    });
  }
}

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
  bind(value: Value, role: Role, set: Value[] = []): Argument {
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
    if ('column' in piece) return [this.cursor.column(piece.column)];
    if ('saved' in piece) return [this.cursor.savedValue(piece.saved)];
    return this.bind(set[piece.parameter] ?? '', 'text').segments;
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
