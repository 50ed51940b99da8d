// The parts of a value that change from one set to the next. They read from a cursor, which a list moves to a set.
import type { Hole } from '@charge/ldap/ber/template';
import type { BerWriter } from '@charge/ldap/ber/writer';

export interface SavedValues {
  get(name: string): string | undefined;
}

/** The number that stands for a range's `var`. */
export class Variable implements Hole {
  value = 0;
  width = 0;

  text(): string {
    return (this.value < 0 ? '-' : '') + String(Math.abs(this.value)).padStart(this.width, '0');
  }

  write(out: BerWriter): void {
    out.decimal(this.value, this.width);
  }
}

/** Text from a column or a `save`, which must stay a value wherever it is put. */
export class DataSlot implements Hole {
  constructor(
    readonly text: () => string,
    readonly savedName?: string,
  ) {}

  write(out: BerWriter): void {
    out.utf8(this.text());
  }
}

export class Cursor {
  row: string[] = [];
  saved: SavedValues = new Map();
  readonly #variables = new Map<string, Variable>();

  /** One per character, so that an inner range overwrites an outer one with the same `var`. */
  variable(character: string): Variable {
    let variable = this.#variables.get(character);
    if (!variable) this.#variables.set(character, (variable = new Variable()));
    return variable;
  }

  column(index: number): DataSlot {
    return new DataSlot(() => this.row[index] ?? '');
  }

  savedValue(name: string): DataSlot {
    return new DataSlot(() => {
      const value = this.saved.get(name);
      if (value === undefined) throw new Error(`no search has saved \${${name}} in this iteration`);
      return value;
    }, name);
  }
}
