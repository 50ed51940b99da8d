// The parts of a value that change from one request to the next. They read from a cursor, which a list moves to a set.
import { isUtf8 } from 'node:buffer';
import { BerWriter, type Hole } from '@charge/wire/ber';
import { isSecretSave } from '../model/op-types.ts';
import { IterationValues, type SavedValue } from './iteration-values.ts';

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

const scratch = new BerWriter();

/** A value from a file, an answer or a function, which must stay a value wherever it is put. */
export abstract class DataSlot implements Hole {
  /** A secret is masked wherever the plan puts it. */
  constructor(readonly isSecret = false) {}

  abstract write(out: BerWriter): void;

  /** False if it always gives some text. */
  get mayBeEmpty(): boolean {
    return true;
  }

  get isEmpty(): boolean {
    scratch.truncate(0);
    this.write(scratch);
    return scratch.length === 0;
  }

  bytes(): Buffer {
    scratch.truncate(0);
    this.write(scratch);
    return scratch.toBuffer();
  }

  /** Text, or bytes if they are not UTF-8. */
  value(): SavedValue {
    const bytes = this.bytes();
    return isUtf8(bytes) ? bytes.toString() : bytes;
  }

  text(): string {
    return this.value().toString();
  }
}

/** A slot whose value is already a string or a Buffer. */
export class ReadSlot extends DataSlot {
  constructor(
    readonly read: () => SavedValue,
    isSecret = false,
  ) {
    super(isSecret);
  }

  override value(): SavedValue {
    return this.read();
  }

  override get isEmpty(): boolean {
    return this.read().length === 0;
  }

  override bytes(): Buffer {
    return Buffer.from(this.read());
  }

  write(out: BerWriter): void {
    const value = this.read();
    if (typeof value === 'string') out.utf8(value);
    else out.raw(value);
  }
}

export class Cursor {
  row: string[] = [];
  values = new IterationValues();
  /** While a request is shown to a person: a value that no search has saved stands as its placeholder. */
  isShowing = false;
  /** The key of the saved values that `${each}` stands for. */
  eachKey = '';
  readonly #variables = new Map<string, Variable>();

  /** One per character, so that an inner range overwrites an outer one with the same `var`. */
  variable(character: string): Variable {
    let variable = this.#variables.get(character);
    if (!variable) this.#variables.set(character, (variable = new Variable()));
    return variable;
  }

  column(index: number, isSecret?: boolean): DataSlot {
    return new ReadSlot(() => this.row[index] ?? '', isSecret);
  }

  savedValue(key: string): DataSlot {
    return new ReadSlot(() => this.values.saved(key)?.[0] ?? this.#unsaved(key), isSecretSave(key));
  }

  eachValue(): DataSlot {
    return new ReadSlot(() => this.values.each ?? this.#unsaved('each'), isSecretSave(this.eachKey));
  }

  #unsaved(key: string): string {
    if (this.isShowing) return `\${${key}}`;
    throw new Error(`no search has saved \${${key}} in this iteration`);
  }
}
