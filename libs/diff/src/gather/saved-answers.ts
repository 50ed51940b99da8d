// The file of --save. A line of JSON is followed by records: the schema, then each answer's head and its entries, and
// an empty record. The CRC-32 of all that comes last. A password in it is a salted hash.
import { terminalSafe, UsageError } from '@charge/util';
import { createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { Schema, type Definitions } from '../compare/schema.ts';
import { entriesOf, type Answer, type AnswerHead } from '../model/answer.ts';
import { bytesOfText, entryBytes, readEntry } from '../model/entry.ts';
import type { Read } from '../model/read.ts';
import { idOf } from '../reads/read-set.ts';
import { LENGTH_BYTES, Records, uint32 } from '../store/records.ts';

const FORMAT_VERSION = 1;
const LONGEST_HEADER = 4096;
const CHECKED_BYTES_PER_TURN = 2 ** 22;

interface Header {
  kind: 'answers';
  formatVersion: number;
  server: string;
  savedAt: string;
  salt: string;
}

/** `bytes` is the length of its entries' records. */
type SavedHead = AnswerHead & { id: string; bytes: number };

/** Gives a copy of an answer, with a hash in place of each secret value. */
function sealer(salt: string, definitions: Definitions | undefined): (answer: Answer) => Answer {
  const schema = new Schema([definitions]);
  const seal = (value: string): string => createHmac('sha256', salt).update(bytesOfText(value)).digest('binary');
  return (answer) => {
    const records = new Records();
    for (const { bytes } of entriesOf(answer)) {
      const entry = readEntry(bytes);
      const secrets = entry.attributes.filter(({ name }) => schema.attribute(name).isSecret);
      for (const attribute of secrets) attribute.values = attribute.values.map(seal);
      records.add(secrets.length > 0 ? entryBytes(entry) : bytes);
    }
    return { ...answer, records, from: 0, to: records.size, release: () => records.close() };
  };
}

export class AnswerSaver {
  readonly #out: Writable;
  readonly #salt = randomBytes(16).toString('hex');
  readonly #seal: (answer: Answer) => Answer;
  /** Answers come at the same time, and are written one after another. */
  #written: Promise<void>;
  #checksum = 0;

  constructor(out: Writable, server: string, definitions: Definitions | undefined) {
    const savedAt = new Date().toISOString();
    const header: Header = { kind: 'answers', formatVersion: FORMAT_VERSION, server, savedAt, salt: this.#salt };
    const line = `${JSON.stringify(header)}\n`;
    out.write(line);
    this.#checksum = crc32(line);
    this.#out = out;
    this.#seal = sealer(this.#salt, definitions);
    this.#written = this.#write(Buffer.from(JSON.stringify(definitions ?? null)));
    this.#written.catch(() => {});
  }

  save(read: Read, answer: Answer): Promise<void> {
    return (this.#written = this.#written.then(async () => {
      const sealed = this.#seal(answer);
      const { result, message, entries, references, to } = sealed;
      const head: SavedHead = { id: idOf(read, this.#salt), result, message, entries, references, bytes: to };
      try {
        await this.#write(Buffer.from(JSON.stringify(head)));
        for (const { bytes } of entriesOf(sealed)) await this.#write(bytes);
      } finally {
        sealed.release();
      }
    }));
  }

  async finish(): Promise<void> {
    await this.#written;
    await this.#write(Buffer.alloc(0));
    this.#out.end(uint32(this.#checksum));
  }

  async #write(record: Buffer): Promise<void> {
    const bytes = Buffer.concat([uint32(record.length), record]);
    this.#checksum = crc32(bytes, this.#checksum);
    if (this.#out.errored) throw this.#out.errored;
    if (!this.#out.write(bytes)) await once(this.#out, 'drain');
  }
}

function readHeader(path: string, file: number): { header: Header; length: number } {
  const start = Buffer.alloc(LONGEST_HEADER);
  const length = start.subarray(0, readSync(file, start, 0, start.length, 0)).indexOf('\n') + 1;
  let header: Partial<Header> | null = null;
  try {
    header = JSON.parse(start.toString('utf8', 0, length)) as Header;
  } catch {
    // It is some other file.
  }
  if (header?.kind !== 'answers')
    throw new UsageError(`--old ${path} is neither an LDAP URL nor a file that --save wrote`);
  if (header.formatVersion !== FORMAT_VERSION)
    throw new UsageError(`--old ${path} was saved by a newer Charge. Use that version`);
  return { header: header as Header, length };
}

/** A damaged answer would look like a difference. */
async function isIntact(file: number, size: number): Promise<boolean> {
  const [block, end] = [Buffer.alloc(CHECKED_BYTES_PER_TURN), size - LENGTH_BYTES];
  let checksum = 0;
  for (let at = 0; at < end; at += block.length, await nextTurn())
    checksum = crc32(block.subarray(0, readSync(file, block, 0, Math.min(block.length, end - at), at)), checksum);
  return readSync(file, block, 0, LENGTH_BYTES, end) === LENGTH_BYTES && block.readUInt32BE() === checksum;
}

export class SavedAnswers {
  readonly url: string;
  readonly savedAt: string;
  readonly definitions: Definitions | undefined;
  /** Makes the new server's answer comparable with a saved one. */
  readonly seal: (answer: Answer) => Answer;
  readonly #salt: string;
  readonly #records: Records;
  readonly #places = new Map<string, number>();

  static async open(given: string): Promise<SavedAnswers> {
    const path = terminalSafe(given);
    let file: number | undefined;
    try {
      file = openSync(given, 'r');
      const { header, length } = readHeader(path, file);
      const { size } = fstatSync(file);
      if (await isIntact(file, size)) return new SavedAnswers(header, new Records(file, size), length);
      throw new UsageError(`--old ${path} is damaged or cut short. It is a binary file: copy it as it is`);
    } catch (error) {
      if (file !== undefined) closeSync(file);
      const { code, message } = error as NodeJS.ErrnoException;
      if (!code) throw error;
      const cause = { ENOENT: 'there is no such file', EISDIR: 'it is a folder', EACCES: 'permission denied' }[code];
      throw new UsageError(
        `cannot read --old ${path}: ${cause ?? message}. A server's URL starts with ldap:// or ldaps://`,
      );
    }
  }

  private constructor(header: Header, records: Records, start: number) {
    ({ server: this.url, savedAt: this.savedAt, salt: this.#salt } = header);
    this.#records = records;
    const schema = records.at(start);
    this.definitions = (JSON.parse(schema.toString()) as Definitions | null) ?? undefined;
    this.seal = sealer(this.#salt, this.definitions);
    for (let place = start + LENGTH_BYTES + schema.length; records.at(place).length > 0;) {
      const { id, to } = this.#answerAt(place);
      this.#places.set(id, place);
      place = to;
    }
  }

  has(read: Read): boolean {
    return this.#places.has(idOf(read, this.#salt));
  }

  answerTo(read: Read): Answer {
    return this.#answerAt(this.#places.get(idOf(read, this.#salt))!);
  }

  close(): void {
    this.#records.close();
  }

  #answerAt(place: number): Answer & SavedHead {
    const record = this.#records.at(place);
    const head = JSON.parse(record.toString()) as SavedHead;
    const from = place + LENGTH_BYTES + record.length;
    return { ...head, records: this.#records, from, to: from + head.bytes, release: () => {} };
  }
}
