// Signing and sealing after a SASL bind: the stream becomes frames of a 4-byte length and a token (RFC 4422, section 3.7).
import { BerWriter, DecodingError } from '@charge/wire/ber';

/** What a mechanism does to each frame. Its arguments are valid only during the call, and it may write over them. */
export interface SecurityLayer {
  /** For people, such as "Kerberos, sealed". */
  readonly name: string;
  /** The most that `wrap` may be given at once, so that its token fits the server's buffer. */
  readonly mostClearBytes: number;
  wrap(clear: Buffer): Uint8Array;
  /** Throws for a token that was altered, replayed or reordered. */
  unwrap(token: Buffer): Buffer;
}

/** Takes a stream's next bytes, from the start of the buffer up to `end`. Throws a DecodingError. */
export interface ByteSink {
  push(bytes: Buffer, end: number): void;
}

const LENGTH_BYTES = 4;
/** A SASL peer states its largest buffer in three bytes (RFC 4752, section 3.1), so no frame is longer. */
export const LONGEST_FRAME = 2 ** 24 - 1;

export function writeFrames(layer: SecurityLayer, clear: Buffer, out: BerWriter): void {
  const most = layer.mostClearBytes;
  for (let at = 0; at < clear.length; at += most) {
    const token = layer.wrap(clear.length <= most ? clear : clear.subarray(at, at + most));
    const start = out.length;
    out.raw(NO_LENGTH);
    out.raw(token);
    out.bytes.writeUInt32BE(token.length, start);
  }
}

const NO_LENGTH = new Uint8Array(LENGTH_BYTES);

function frameLength(bytes: Buffer, at: number): number {
  const length = bytes.readUInt32BE(at);
  if (length > 0 && length <= LONGEST_FRAME) return LENGTH_BYTES + length;
  if (bytes[at] === 0x30) throw new DecodingError('a message came in clear on a signed or sealed connection');
  throw new DecodingError(`a signed or sealed frame claims ${length} bytes, and the limit is 1 byte to 16 MiB`);
}

/** Cuts a stream into frames, and passes on what each holds. Memory follows the bytes that came, never a stated length. */
export class FrameReader implements ByteSink {
  readonly #layer: SecurityLayer;
  readonly #sink: ByteSink;
  /** The start of a frame that is split over reads. */
  #partial: BerWriter | undefined;

  constructor(layer: SecurityLayer, sink: ByteSink) {
    this.#layer = layer;
    this.#sink = sink;
  }

  push(bytes: Buffer, end: number): void {
    let at = 0;
    while (at < end) {
      const length = this.#partial === undefined && at + LENGTH_BYTES <= end ? frameLength(bytes, at) : Infinity;
      if (at + length <= end) this.#unwrap(bytes.subarray(at + LENGTH_BYTES, (at += length)));
      else at = this.#gather(bytes, at, end);
    }
  }

  /** Takes the next part of a split frame, and returns where that part ends. */
  #gather(bytes: Buffer, at: number, end: number): number {
    const partial = (this.#partial ??= new BerWriter());
    const goal = partial.length < LENGTH_BYTES ? LENGTH_BYTES : frameLength(partial.bytes, 0);
    const until = Math.min(end, at + goal - partial.length);
    partial.raw(bytes.subarray(at, until));
    if (partial.length >= LENGTH_BYTES && partial.length === frameLength(partial.bytes, 0)) {
      this.#partial = undefined;
      this.#unwrap(partial.bytes.subarray(LENGTH_BYTES, partial.length));
    }
    return until;
  }

  #unwrap(token: Buffer): void {
    let clear: Buffer;
    try {
      clear = this.#layer.unwrap(token);
    } catch (error) {
      throw new DecodingError((error as Error).message);
    }
    this.#sink.push(clear, clear.length);
  }
}
