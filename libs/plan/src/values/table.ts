// The rows of a <data> file. Each cell is its length, in groups of 7 bits with the lowest first, and then its bytes.
// They travel in compressed chunks, and an agent unpacks them once into memory that all its workers share.
import type { DataTable, Plan } from '../model/plan.ts';

// Loaded on first use, since it adds to the start of every command.
const zlib = () => process.getBuiltinModule('node:zlib');

const CHUNK_LENGTH = 2 ** 20;
const LONGEST_PREFIX = 5;

/** Both arrays are shared, so that `postMessage` copies neither. */
export interface TableRows {
  bytes: Uint8Array;
  rowStarts: Uint32Array;
}

/** By their index in `plan.data`. A range has no rows to store. */
export type Tables = (TableRows | undefined)[];

/** Packs cells, row after row. */
export class TablePacker {
  #chunk = Buffer.allocUnsafe(CHUNK_LENGTH);
  #used = 0;
  #length = 0;
  readonly #chunks: string[] = [];

  add(cell: string | Buffer): void {
    const length = Buffer.byteLength(cell);
    if (this.#used + LONGEST_PREFIX + length > this.#chunk.length) {
      this.#flush();
      this.#chunk = Buffer.allocUnsafe(Math.max(CHUNK_LENGTH, LONGEST_PREFIX + length));
    }
    let rest = length;
    for (; rest >= 0x80; rest >>>= 7) this.#chunk[this.#used++] = 0x80 | (rest & 0x7f);
    this.#chunk[this.#used++] = rest;
    this.#used += typeof cell === 'string' ? this.#chunk.write(cell, this.#used) : cell.copy(this.#chunk, this.#used);
  }

  finish(): NonNullable<DataTable['packed']> {
    this.#flush();
    return { length: this.#length, chunks: this.#chunks };
  }

  #flush(): void {
    if (this.#used === 0) return;
    const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN } = zlib().constants;
    const params = { [BROTLI_PARAM_QUALITY]: 2, [BROTLI_PARAM_LGWIN]: Math.log2(CHUNK_LENGTH) };
    this.#chunks.push(zlib().brotliCompressSync(this.#chunk.subarray(0, this.#used), { params }).toString('base64'));
    this.#length += this.#used;
    this.#used = 0;
  }
}

/** Finds a cell's bytes without allocating. */
export class CellSpan {
  start = 0;
  end = 0;

  /** Moves to the cell that is `skipped` cells after the one at `from`. */
  moveTo(bytes: Uint8Array, from: number, skipped: number): void {
    let at = from;
    for (let cell = 0; cell <= skipped; cell++) {
      let length = 0;
      for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) length |= ((byte = bytes[at++]) & 0x7f) << shift;
      this.start = at;
      at += length;
    }
    this.end = at;
  }
}

/** Unpacks the chunks of one table, in order. */
class TableUnpacker {
  readonly #bytes: Uint8Array;
  readonly #closedPort = new MessageChannel().port1;
  #compressed = Buffer.alloc(0);
  #filled = 0;

  constructor(length: number) {
    this.#bytes = new Uint8Array(new SharedArrayBuffer(length));
    this.#closedPort.close();
  }

  add(chunk: string): void {
    if (chunk.length > this.#compressed.length) this.#compressed = Buffer.allocUnsafeSlow(2 * chunk.length);
    const compressed = this.#compressed.subarray(0, this.#compressed.write(chunk, 'base64'));
    const options = { maxOutputLength: this.#bytes.length - this.#filled, chunkSize: 2 * CHUNK_LENGTH };
    const cells = zlib().brotliDecompressSync(compressed, options);
    this.#bytes.set(cells, this.#filled);
    this.#filled += cells.length;
    // Left to the garbage collector, the copies would double an agent's peak. A closed port frees what is sent to it.
    this.#closedPort.postMessage(null, [cells.buffer as ArrayBuffer]);
  }

  finish(rowCount: number): TableRows {
    const bytes = this.#bytes;
    if (this.#filled < bytes.length) throw new Error('some rows of a table are missing');
    const span = new CellSpan();
    let cellCount = 0;
    for (; span.end < bytes.length; cellCount++) span.moveTo(bytes, span.end, 0);
    const rowStarts = new Uint32Array(new SharedArrayBuffer(4 * rowCount));
    for (let row = 1; row < rowCount; row++) {
      span.moveTo(bytes, rowStarts[row - 1], cellCount / rowCount - 1);
      rowStarts[row] = span.end;
    }
    return { bytes, rowStarts };
  }
}

const unpackers = new WeakMap<DataTable, TableUnpacker>();

function unpackerOf(table: DataTable): TableUnpacker {
  if (!unpackers.has(table)) unpackers.set(table, new TableUnpacker(table.packed?.length ?? 0));
  return unpackers.get(table)!;
}

function unpack(table: DataTable): TableRows | undefined {
  if (!table.packed) return undefined;
  const unpacker = unpackerOf(table);
  for (const chunk of table.packed.chunks) unpacker.add(chunk);
  return unpacker.finish(table.rowCount);
}

/** Some rows of the table with this index in `plan.data`. */
export interface RowChunk {
  table: number;
  chunk: string;
}

/** An agent holds several copies of a message while it reads it, so rows travel apart from their plan, in chunks. */
export function separateRows(plan: Plan): { plan: Plan; rows: RowChunk[] } {
  const data = plan.data.map((table) => (table.packed ? { ...table, packed: { ...table.packed, chunks: [] } } : table));
  const rows = plan.data.flatMap(({ packed }, table) => packed?.chunks.map((chunk) => ({ table, chunk })) ?? []);
  return { plan: { ...plan, data }, rows };
}

/** Gives a plan from `separateRows` its next chunk. Throws if the chunk does not fit. */
export function addRows(plan: Plan, { table, chunk }: RowChunk): void {
  unpackerOf(plan.data[table]).add(chunk);
}

const unpacked = new WeakMap<DataTable, TableRows | undefined>();

/** The rows of a plan's tables, unpacked once. */
export function tablesOf({ data }: Plan): Tables {
  for (const table of data) if (!unpacked.has(table)) unpacked.set(table, unpack(table));
  return data.map((table) => unpacked.get(table));
}

/** As `tablesOf`, but the plan loses its packed copy, so that it is small when it is sent to workers. */
export function takeTables(plan: Plan): Tables {
  const tables = tablesOf(plan);
  for (const table of plan.data) delete table.packed;
  return tables;
}
