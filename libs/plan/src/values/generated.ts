// The values of ${random(…)}, ${uuid()} and the like. All but the clocks follow from the seed.
import type { BerWriter } from '@charge/wire/ber';
import type { Generated } from '../model/value.ts';
import type { IterationValues } from './iteration-values.ts';
import { DataSlot, type Cursor } from './slots.ts';

const HEX = Buffer.from('0123456789abcdef');
const UUID_LAYOUT = Buffer.from('xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx');
const [LETTER_A, LETTER_X, LETTER_Y] = Buffer.from('axy');
const DIGITS_PER_DRAW = 11;

/** The letters come from a xorshift generator that two draws start, since a draw for each would cost five times more. */
function writeLetters(out: BerWriter, length: number, values: IterationValues, stream: number): void {
  let older = (values.draw(stream) * 2 ** 32) | 1;
  let newer = (values.draw(stream, 1) * 2 ** 32) | 0;
  for (let index = 0; index < length; index++) {
    const mixed = older ^ (older << 10);
    older = newer;
    newer ^= (newer >>> 10) ^ mixed ^ (mixed >>> 13);
    out.byte(LETTER_A + (((newer >>> 16) * 26) >>> 16));
  }
}

/** Version 4 (RFC 9562, section 5.4). */
function writeUuid(out: BerWriter, values: IterationValues, stream: number): void {
  let draw = 0;
  for (let index = 0, digits = 0; index < UUID_LAYOUT.length; index++) {
    const character = UUID_LAYOUT[index];
    if (character !== LETTER_X && character !== LETTER_Y) {
      out.byte(character);
      continue;
    }
    if (digits % DIGITS_PER_DRAW === 0) draw = values.draw(stream, (digits / DIGITS_PER_DRAW) as 0 | 1 | 2);
    digits++;
    const digit = Math.floor((draw *= 16));
    draw -= digit;
    out.byte(HEX[character === LETTER_X ? digit : 8 + (digit & 3)]);
  }
}

/** In whole seconds. Active Directory needs the fraction, and RFC 4517 allows it. */
function generalizedTime(seconds: number): Buffer {
  return Buffer.from(`${new Date(seconds * 1000).toISOString().slice(0, 19).replace(/\D/g, '')}.0Z`);
}

function writerOf(piece: Generated): (out: BerWriter, values: IterationValues) => void {
  switch (piece.generate) {
    case 'random': {
      const { min, max, stream } = piece;
      return (out, values) => out.decimal(min + Math.floor(values.draw(stream) * (max - min + 1)), 0);
    }
    case 'text':
      return (out, values) => writeLetters(out, piece.length, values, piece.stream);
    case 'uuid':
      return (out, values) => writeUuid(out, values, piece.stream);
    case 'iteration':
      return (out, values) => out.decimal(values.isSetup ? 0 : values.iteration + 1, 0);
    case 'thread':
      return (out, values) => out.decimal(values.thread + 1, 0);
    case 'clock':
      return (out, values) => out.decimal(values.stampUs || Math.round(values.source.clockMs() * 1000), 0);
    case 'now': {
      let last = { seconds: NaN, text: generalizedTime(0) };
      return (out, values) => {
        const seconds = Math.floor((values.source.clockMs() + piece.offsetMs) / 1000);
        if (seconds !== last.seconds) last = { seconds, text: generalizedTime(seconds) };
        out.raw(last.text);
      };
    }
  }
}

export class GeneratedSlot extends DataSlot {
  readonly #write: (out: BerWriter, values: IterationValues) => void;

  constructor(
    readonly cursor: Cursor,
    piece: Generated,
  ) {
    super();
    this.#write = writerOf(piece);
  }

  override get mayBeEmpty(): boolean {
    return false;
  }

  write(out: BerWriter): void {
    this.#write(out, this.cursor.values);
  }
}
